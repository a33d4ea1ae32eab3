//! An over-approximation of a system as modes, with linear edges between them.
//!
//! Abstract interpretation finds the modes that can be reached, and in each the spans of the counters and of their
//! differences. The edges are then narrowed to those spans.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::{Form, Region, Span};
use super::paths::{Path, Scope};
use crate::problem::Problem;
use crate::system::support::{Kind, data_sources};
use crate::system::{BinaryOp, CompareOp, Expr, Exprs, Node, System, UnaryOp, Var};

/// The most paths over all modes.
const MAX_PATHS: usize = 6000;
/// The differences of counters are tracked if there are at most this many.
const MAX_PAIRED: usize = 4;
/// After this many changes to a span, an edge into another mode widens it too.
const PATIENCE: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edge<Mode = usize> {
    /// `None` for the start of a run.
    pub from: Option<Mode>,
    /// `None` for the end of a chain, and for a step that is not viable.
    pub to: Option<Mode>,
    pub is_step: bool,
    /// The first dimensions are the counters before the edge. The others are inputs and unknown values.
    pub region: Region,
    pub counters_after: Vec<Form>,
    /// A bit for each of the automaton's targets that the step may hit.
    pub hits: u32,
}

pub struct Automaton {
    pub modes: usize,
    pub counters: usize,
    pub edges: Vec<Edge>,
}

/// The values of the kept modes.
type Mode = Vec<i128>;

struct Builder<'a> {
    system: &'a System,
    exprs: Exprs,
    modes: Vec<usize>,
    counters: Vec<(usize, Span)>,
    /// Conditions that all hold on a viable step, and on a step that hits each target.
    viable: Vec<Expr>,
    targets: Vec<Vec<Expr>>,
    paths_left: usize,
}

/// What is known of one reachable mode.
struct Reached {
    edges: Vec<Edge<Mode>>,
    /// For each template, its span and how often that has changed.
    spans: Vec<(Span, usize)>,
}

impl Automaton {
    /// The automaton of the `kept` variables, none of which is a float or wider than 64 bits, for up to 32 targets.
    /// Returns `None` if it is too large.
    pub fn new(
        problem: &Problem,
        kinds: &[Kind],
        kept: &[usize],
        targets: &[usize],
    ) -> Option<Self> {
        let mut builder = Builder::new(problem, kinds, kept, targets);
        let count = builder.counters.len();
        let pairs =
            (0..count).flat_map(|b| (0..b).map(move |a| Form::of(a).plus(-1, &Form::of(b))));
        let templates: Vec<Form> = (0..count)
            .map(Form::of)
            .chain(pairs.filter(|_| count <= MAX_PAIRED))
            .collect();
        let whole = Region {
            spans: builder.counters.iter().map(|&(_, span)| span).collect(),
            relations: Vec::new(),
        };
        let mut thresholds: Vec<BTreeSet<i128>> = templates
            .iter()
            .map(|it| whole.span(it).into_iter().chain([0]).collect())
            .collect();

        // The start of a run is number 0.
        let mut reached = vec![Reached {
            edges: builder.starts()?,
            spans: Vec::new(),
        }];
        let (mut numbers, mut pending) = (FxHashMap::<Mode, usize>::default(), BTreeSet::from([0]));
        while let Some(source) = pending.pop_first() {
            for index in 0..reached[source].edges.len() {
                let edge = reached[source].edges[index].clone();
                let Some((mode, region)) = edge
                    .to
                    .as_ref()
                    .and_then(|mode| Some((mode, reached[source].narrow(&edge, &templates)?)))
                else {
                    continue;
                };
                let spans = templates
                    .iter()
                    .map(|it| region.span(&it.after(&edge.counters_after)));
                let Some(&number) = numbers.get(mode) else {
                    let edges = builder.edges_from(mode)?;
                    for (template, thresholds) in templates.iter().zip(&mut thresholds) {
                        let stepping = edges.iter().filter(|it| it.to.is_some());
                        thresholds
                            .extend(stepping.flat_map(|it| {
                                it.region.span(&template.after(&it.counters_after))
                            }));
                    }
                    numbers.insert(mode.clone(), reached.len());
                    pending.insert(reached.len());
                    reached.push(Reached {
                        edges,
                        spans: spans.map(|span| (span, 0)).collect(),
                    });
                    continue;
                };
                for (([low, high], ([least, most], changes)), thresholds) in
                    spans.zip(&mut reached[number].spans).zip(&thresholds)
                {
                    let widens = number == source || *changes > PATIENCE;
                    let below = thresholds
                        .range(..=low)
                        .next_back()
                        .filter(|_| widens)
                        .map_or(low, |it| *it);
                    let above = thresholds
                        .range(high..)
                        .next()
                        .filter(|_| widens)
                        .map_or(high, |it| *it);
                    if low < *least || high > *most {
                        *least = if low < *least { below } else { *least };
                        *most = if high > *most { above } else { *most };
                        *changes += 1;
                        pending.insert(number);
                    }
                }
            }
        }
        let (mut edges, mut seen) = (Vec::new(), FxHashSet::default());
        for source in &reached {
            let narrowed = source.edges.iter().filter_map(|edge| {
                let region = source.narrow(edge, &templates)?;
                let [from, to] =
                    [&edge.from, &edge.to].map(|mode| mode.as_ref().map(|mode| numbers[mode] - 1));
                Some(Edge {
                    from,
                    to,
                    is_step: edge.is_step,
                    region,
                    counters_after: edge.counters_after.clone(),
                    hits: edge.hits,
                })
            });
            edges.extend(narrowed.filter(|edge| seen.insert(edge.clone())));
        }
        Some(Self {
            modes: numbers.len(),
            counters: count,
            edges,
        })
    }

    pub fn may_hit(&self, target: usize) -> bool {
        self.edges.iter().any(|edge| edge.hits >> target & 1 == 1)
    }
}

impl Reached {
    /// The part of the edge's region that lies within the mode's spans, unless that is empty.
    fn narrow(&self, edge: &Edge<Mode>, templates: &[Form]) -> Option<Region> {
        let mut region = edge.region.clone();
        let is_possible = templates
            .iter()
            .zip(&self.spans)
            .all(|(template, (span, _))| region.restrict(template, *span))
            && region.may_have_points();
        is_possible.then_some(region)
    }
}

impl<'a> Builder<'a> {
    fn new(problem: &'a Problem, kinds: &[Kind], kept: &[usize], targets: &[usize]) -> Self {
        let (system, mut exprs) = (&problem.system, problem.system.exprs.clone());
        let (modes, counters): (Vec<usize>, Vec<usize>) =
            kept.iter().partition(|&&it| kinds[it] == Kind::Mode);
        let nexts: Vec<Expr> = kept.iter().map(|&it| system.states[it].next).collect();
        let read = exprs.support(&nexts);
        // Constraints and panics that are about other variables would only multiply the paths.
        let is_dropped =
            |var: &Var| matches!(*var, Var::State(it) if !kept.contains(&(it as usize)));
        let parts = conjuncts(&mut exprs, problem.sound).into_iter();
        let (viable, left_out): (Vec<Expr>, Vec<Expr>) = parts.partition(|&it| {
            let support = exprs.support(&[it]);
            !support.iter().any(is_dropped) && support.iter().any(|var| read.contains(var))
        });
        let mut targets: Vec<Vec<Expr>> = targets
            .iter()
            .map(|&it| conjuncts(&mut exprs, problem.targets[it].when))
            .collect();
        targets
            .iter_mut()
            .for_each(|parts| parts.retain(|part| !left_out.contains(part)));
        let signed = read_as_signed(&exprs, &[nexts, targets.concat()].concat());
        let counter = |index: usize| {
            let size = 1_i128 << system.states[index].width;
            let lowest = if signed.contains(&(Var::State(index as u32), system.states[index].width))
            {
                -size / 2
            } else {
                0
            };
            (index, [lowest, lowest + size - 1])
        };
        Self {
            system,
            modes,
            counters: counters.into_iter().map(counter).collect(),
            viable,
            targets,
            exprs,
            paths_left: MAX_PATHS,
        }
    }

    fn kept(&self) -> impl Iterator<Item = usize> {
        self.modes
            .iter()
            .copied()
            .chain(self.counters.iter().map(|&(index, _)| index))
    }

    fn scope(&self, roots: &[Expr]) -> Scope<'_> {
        let (mut own, mut foreign) = (FxHashSet::default(), FxHashSet::default());
        for expr in self.exprs.cone(roots) {
            let node = self.exprs.node(expr);
            let is_counter = self
                .counters
                .iter()
                .any(|&(it, _)| node == Node::Var(Var::State(it as u32)));
            if is_counter || node.operands().any(|it| own.contains(&it)) {
                own.insert(expr);
            } else if matches!(node, Node::Var(Var::State(_)))
                || node.operands().any(|it| foreign.contains(&it))
            {
                foreign.insert(expr);
            }
        }
        Scope {
            exprs: &self.exprs,
            choices: &self.system.inputs.choices,
            counters: &self.counters,
            foreign,
        }
    }

    fn starts(&mut self) -> Option<Vec<Edge<Mode>>> {
        let inits: Vec<Expr> = self.kept().map(|it| self.system.states[it].init).collect();
        let mut left = self.paths_left;
        self.scope(&inits).each_path(&mut left, |path| {
            Some(self.edge(path, None, false, Some(&inits), 0))
        })
    }

    fn edges_from(&mut self, mode: &Mode) -> Option<Vec<Edge<Mode>>> {
        let nexts: Vec<Expr> = self.kept().map(|it| self.system.states[it].next).collect();
        let lists = [
            vec![nexts, vec![self.system.accepting], self.viable.clone()],
            self.targets.clone(),
        ]
        .concat();
        let roots = self.exprs.substitute(&lists.concat(), |exprs, var, width| {
            let place = self
                .modes
                .iter()
                .position(|&it| var == Var::State(it as u32))?;
            Some(exprs.constant(width, mode[place] as u128))
        });
        let mut rest = roots.iter().copied();
        let mut lists: Vec<Vec<Expr>> = lists
            .iter()
            .map(|list| rest.by_ref().take(list.len()).collect())
            .collect();
        for list in &mut lists[1..] {
            *list = list
                .iter()
                .flat_map(|&it| conjuncts(&mut self.exprs, it))
                .collect();
        }
        let [nexts, accepting, viable, targets @ ..] = &lists[..] else {
            return None;
        };

        let (scope, mut left) = (self.scope(&lists.concat()), self.paths_left);
        let ends = scope.each_path(&mut left, |path| {
            path.may_hold(accepting)
                .then(|| self.edge(path, Some(mode), false, None, 0))
        });
        let steps = scope.each_path(&mut left, |path| {
            let is_viable = path.may_hold(viable);
            // The step is decided first, so that most targets need no further cases.
            nexts
                .iter()
                .filter(|_| is_viable)
                .for_each(|&next| _ = path.form(next));
            let hits = (0..)
                .zip(targets)
                .map(|(bit, parts)| u32::from(path.may_hit(parts)) << bit)
                .sum();
            (is_viable || hits != 0)
                .then(|| self.edge(path, Some(mode), true, is_viable.then_some(nexts), hits))
        });
        self.paths_left = left;
        let mut seen = FxHashSet::default();
        Some(
            ends?
                .into_iter()
                .chain(steps?)
                .filter(|edge| seen.insert(edge.clone()))
                .collect(),
        )
    }

    /// The edge on which the kept variables get the values `after`. It has only the dimensions that matter to it.
    fn edge(
        &self,
        path: &mut Path,
        from: Option<&Mode>,
        is_step: bool,
        after: Option<&[Expr]>,
        hits: u32,
    ) -> Edge<Mode> {
        let (modes, counters) =
            after.map_or((&[][..], &[][..]), |after| after.split_at(self.modes.len()));
        let to = after.map(|_| modes.iter().map(|&it| path.value(it)).collect());
        let forms: Vec<Form> = counters
            .iter()
            .zip(&self.counters)
            .map(|(&it, (_, [lowest, _]))| path.number(it, *lowest))
            .collect();
        let dimensions = |form: &Form| Vec::from_iter(form.terms.iter().map(|&(it, _)| it));
        let mut used: BTreeSet<usize> = (0..self.counters.len())
            .chain(forms.iter().flat_map(dimensions))
            .collect();
        let mut relations = path.region.relations.clone();
        relations.retain(|(form, _)| dimensions(form).iter().any(|it| used.contains(it)));
        used.extend(relations.iter().flat_map(|(form, _)| dimensions(form)));
        let renamed: Vec<Form> = (0..path.region.spans.len())
            .map(|it| Form::of(used.range(..it).count()))
            .collect();
        let region = Region {
            spans: used.iter().map(|&it| path.region.spans[it]).collect(),
            relations: relations
                .into_iter()
                .map(|(form, span)| (form.after(&renamed), span))
                .collect(),
        };
        Edge {
            from: from.cloned(),
            to,
            is_step,
            region,
            counters_after: forms.iter().map(|it| it.after(&renamed)).collect(),
            hits,
        }
    }
}

/// Conditions whose conjunction is `condition`.
fn conjuncts(exprs: &mut Exprs, condition: Expr) -> Vec<Expr> {
    let (mut pending, mut seen, mut parts) =
        (vec![(condition, true)], FxHashSet::default(), Vec::new());
    while let Some((expr, value)) = pending.pop() {
        match (exprs.node(expr), value) {
            _ if !seen.insert((expr, value)) => {}
            (Node::Unary(UnaryOp::Not, a), _) => pending.push((a, !value)),
            (Node::Binary(BinaryOp::And, a, b), true)
            | (Node::Binary(BinaryOp::Or, a, b), false) => pending.extend([(b, value), (a, value)]),
            _ => parts.push(if value { expr } else { exprs.not(expr) }),
        }
    }
    parts
}

/// The variables that flow into a signed comparison or extension, each with the width of that.
fn read_as_signed(exprs: &Exprs, roots: &[Expr]) -> FxHashSet<(Var, u32)> {
    let nodes = exprs.cone(roots).into_iter().map(|expr| exprs.node(expr));
    let signed = nodes.filter(|node| {
        matches!(
            node,
            Node::Compare(CompareOp::SignedLess, ..) | Node::SignExtend(_)
        )
    });
    let sources = |it: Expr| {
        data_sources(exprs, it)
            .into_iter()
            .map(move |var| (var, exprs.width(it)))
    };
    signed.flat_map(Node::operands).flat_map(sources).collect()
}
