//! Holds what the tool's JSON says of one model against the oracle.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::oracle::{Machine, Optimum};
use crate::print::Text;

/// The claims that were checked in one model's part of one document.
#[derive(Default)]
pub struct Claims {
    /// The kind of each true claim, and of each that was left undecided.
    pub kinds: Vec<String>,
    pub false_ones: Vec<String>,
}

fn items(list: &Value) -> &[Value] {
    list.as_array()
        .unwrap_or_else(|| panic!("{list} is no list"))
}

fn number(value: &Value) -> usize {
    value
        .as_u64()
        .unwrap_or_else(|| panic!("{value} is no number")) as usize
}

/// A panic or a false invariant may go unreported only if a note says that something stays open.
fn has_notes(model: &Value) -> bool {
    !items(&model["notes"]).is_empty()
}

impl Claims {
    /// Of `verify`.
    pub fn of_proofs(model: &Value, machine: &Machine) -> Self {
        let mut claims = Self::default();
        for (property, goal) in claims.properties(model, machine) {
            let reach = machine.reach(property);
            let truth = match reach.violation {
                Some(_) => "violated",
                None if reach.can_trigger => "proved",
                None => "unreachable",
            };
            claims.verdict(goal, truth, reach.violation);
        }
        claims
    }

    /// Of the command that writes tests for properties.
    pub fn of_suite(model: &Value, machine: &Machine) -> Self {
        let (mut claims, mut has_every_goal) = (Self::default(), true);
        for (property, goal) in claims.properties(model, machine) {
            let reach = machine.reach(property);
            let truth = match reach.violation_on_sound_steps {
                Some(_) => "violated",
                None if reach.triggers_in_chain => "covered",
                None => "unreachable",
            };
            claims.verdict(goal, truth, reach.violation_on_sound_steps);
            let is_placed = !goal["chain"].is_null();
            has_every_goal &= match truth {
                "violated" => is_placed == reach.fails_in_chain,
                _ => is_placed == reach.triggers_in_chain,
            };
        }
        if has_every_goal {
            claims.lengths(model, &machine.optimum());
        } else if model["minimal"] == true && claims.kinds.iter().all(|it| it != "undecided") {
            claims.refute("a suite that lacks a goal is called minimal".to_owned());
        } else {
            claims.confirm("suite that lacks a goal");
        }
        claims.panics(model, machine);
        claims.invariant(model, machine);
        claims
    }

    /// Of `--cover branch`. `file` has the conditions that the oracle counts.
    pub fn of_branches(model: &Value, machine: &Machine, file: &str) -> Self {
        let (mut claims, branches) = (Self::default(), machine.branches());
        for goal in items(&model["goals"]) {
            let site = Text::site(number(&goal["line"]) as u64, number(&goal["column"]) as u64);
            let value = goal["value"].as_bool().filter(|_| goal["file"] == file);
            match value.and_then(|value| branches.get(&(site, value))) {
                Some(true) => claims.verdict(goal, "covered", None),
                Some(false) => claims.verdict(goal, "unreachable", None),
                None => claims.confirm("not counted by the oracle"),
            }
        }
        claims.panics(model, machine);
        claims
    }

    pub fn of_comparison(comparison: &Value, machine: &Machine, twin: &Machine) -> Self {
        let (mut claims, difference) = (Self::default(), machine.first_difference(twin));
        let truth = difference.map_or("equal", |_| "different");
        claims.verdict(comparison, truth, difference);
        claims
    }

    fn confirm(&mut self, kind: &str) {
        self.kinds.push(kind.to_owned());
    }

    fn refute(&mut self, why: String) {
        self.false_ones.push(why);
    }

    /// Each property's index, and its goal.
    fn properties<'a>(&mut self, model: &'a Value, machine: &Machine) -> Vec<(usize, &'a Value)> {
        let mut found = Vec::new();
        for property in 0..machine.spans.len() {
            let name = format!("::property{property}");
            let mut goals = items(&model["goals"]).iter();
            match goals.find(|goal| goal["name"].as_str().unwrap().ends_with(&name)) {
                Some(goal) => found.push((property, goal)),
                None => self.refute(format!("property{property} has no verdict")),
            }
        }
        found
    }

    /// `shortest` is the least length of a counterexample, if there is any.
    fn verdict(&mut self, goal: &Value, truth: &str, shortest: Option<usize>) {
        let status = goal["status"].as_str().unwrap();
        let name = goal["name"].as_str().unwrap_or("the comparison");
        if status != truth && status != "undecided" {
            let length = shortest.map_or(String::new(), |it| format!(" in {it} steps"));
            return self.refute(format!("{name} is called {status}, but is {truth}{length}"));
        }
        self.confirm(status);
        if let Some(shortest) = shortest.filter(|_| status == truth) {
            self.runs(name, &[&goal["counterexample"]], shortest);
        }
    }

    /// Between them, `runs` show something that takes at least `shortest` steps.
    fn runs(&mut self, name: &str, runs: &[&Value], shortest: usize) {
        let lengths = runs.iter().map(|run| items(&run["inputs"]).len());
        let length = lengths.min().unwrap();
        let is_called_shortest = runs.iter().all(|run| run["shortest"] == true);
        if length < shortest || (is_called_shortest && length > shortest) {
            self.refute(format!(
                "the run for {name} has {length} steps, but the shortest has {shortest}"
            ));
        } else if is_called_shortest {
            self.confirm("shortest run");
        } else {
            self.confirm("run not called shortest");
        }
    }

    fn lengths(&mut self, model: &Value, optimum: &Optimum) {
        let suite = (items(&model["chains"]).len(), number(&model["length"]));
        let (best, bound) = (optimum.best(), number(&model["lower_bound"]));
        let is_minimal = model["minimal"] == true;
        match optimum
            .steps_with(suite.0)
            .filter(|&least| least <= suite.1)
        {
            None => self.refute(format!(
                "no suite of {suite:?} chains and steps exists; the best has {best:?}"
            )),
            Some(least) if bound > least => self.refute(format!(
                "the lower bound is {bound}, but {least} steps are enough"
            )),
            Some(_) if is_minimal && suite != best => self.refute(format!(
                "a suite of {suite:?} chains and steps is called minimal, but the best has {best:?}"
            )),
            Some(_) if is_minimal => self.confirm(match suite {
                (2.., _) => "minimal, several chains",
                (_, 5..) => "minimal, 5 steps or more",
                _ => "minimal, under 5 steps",
            }),
            Some(_) => self.confirm("lower bound alone"),
        }
    }

    fn panics(&mut self, model: &Value, machine: &Machine) {
        let mut reported: BTreeMap<u64, Vec<&Value>> = BTreeMap::new();
        for panic in items(&model["panics"]) {
            let line = panic["location"].as_str().unwrap().split(':').nth(1);
            let line = line.and_then(|line| line.parse().ok()).unwrap_or(0);
            reported.entry(line).or_default().push(panic);
        }
        let truth = machine.panics();
        if truth.is_empty() && reported.is_empty() && !has_notes(model) {
            self.confirm("free of panics");
        }
        for (line, shortest) in truth {
            let name = format!("the panic on line {line}");
            self.finding("panic", &name, reported.remove(&line), shortest, model);
        }
        for panic in reported.into_values().flatten() {
            self.refute(format!("there is no such panic: {panic}"));
        }
    }

    fn invariant(&mut self, model: &Value, machine: &Machine) {
        let reported = items(&model["false_invariants"]).first();
        match (machine.false_invariant(), reported) {
            (Some(shortest), _) => {
                let runs = reported.map(|run| vec![run]);
                self.finding(
                    "false invariant",
                    "the false invariant",
                    runs,
                    shortest,
                    model,
                );
            }
            (None, Some(_)) => self.refute("the invariant is called false, but holds".to_owned()),
            (None, None) => {}
        }
    }

    /// For something that the oracle has found in `shortest` steps.
    fn finding(
        &mut self,
        kind: &str,
        name: &str,
        runs: Option<Vec<&Value>>,
        shortest: usize,
        model: &Value,
    ) {
        match runs {
            Some(runs) => {
                self.confirm(kind);
                self.runs(name, &runs, shortest);
            }
            None if has_notes(model) => self.confirm("undecided"),
            None => self.refute(format!("{name}, after {shortest} steps, is not reported")),
        }
    }
}
