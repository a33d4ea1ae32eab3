//! A natively compiled model: checks that its annotations fit together, finds its entry points, and runs it.

use anyhow::{Context, Result, bail, ensure};
use chaincover_core::analysis;
use chaincover_core::audit::{Answer, Compiled, Plan};
use chaincover_core::entries::{Entries, Entry, Source};
use chaincover_core::goals::Criterion;
use chaincover_core::search::{Chain, Stop};
use chaincover_core::system::Location;

use crate::build::cargo::standard_library;
use crate::build::harness::{Description, Fault, Harness, Item, Replay, Role};
use crate::build::probes::Probed;
use crate::model::run::Run;
use crate::model::status::Failure;
use crate::model::value::Value;
use crate::support::shell::Shell;
use crate::support::wording::one_line;

pub struct CompiledModel<'a> {
    pub harness: Harness<'a>,
    pub description: &'a Description,
    /// The entry points, with only the selected properties.
    pub entries: Entries,
    /// The properties that `--property` leaves out.
    pub left_out: Vec<&'a str>,
    /// The IR with probes, which is encoded instead of the binary's own when there are structural goals.
    pub probed: Option<Probed>,
}

impl<'a> CompiledModel<'a> {
    pub fn new(
        harness: Harness<'a>,
        description: &'a Description,
        is_selected: impl Fn(&str) -> bool,
    ) -> Result<Self> {
        let name = &description.name;
        let place = |file: &str, line: u32| format!("{}:{line}", harness.package.relative(file));
        let locate = |item: &Item| format!("`{}` ({})", item.name, place(&item.file, item.line));
        let state = format!("`{name}` ({})", place(&description.file, description.line));
        let with_role = |role| {
            description
                .items
                .iter()
                .filter(move |item| item.role == role)
        };
        let at_most_one = |role, attribute: &str| match with_role(role).collect::<Vec<_>>()[..] {
            [first, second, ..] => bail!(
                "{state} has more than one {attribute} function: {} and {}\n\
                 help: keep `#[chaincover::{attribute}]` on one of them",
                locate(first),
                locate(second)
            ),
            ref found => Ok(found.first().copied()),
        };
        let step = at_most_one(Role::Step, "step")?.with_context(|| {
            format!(
                "{state} has no step function\n\
                 help: put `#[chaincover::step]` on a `fn(&mut {name}, &Input)`"
            )
        })?;
        let init = at_most_one(Role::Init, "init")?;
        let default = description.default_symbol.clone().map(|symbol| Entry {
            name: format!("{name}::default"),
            symbol,
        });
        for item in with_role(Role::Property).chain(with_role(Role::Constraint)) {
            ensure!(
                item.input_type == step.input_type,
                "{} takes `{}`, but the step function {} takes `{}`\nhelp: give both the same input type",
                locate(item),
                item.input_type.as_deref().unwrap_or_default(),
                locate(step),
                step.input_type.as_deref().unwrap_or_default(),
            );
        }
        let properties: Vec<_> = with_role(Role::Property).collect();
        if let Some([first, second]) = properties
            .windows(2)
            .find(|pair| pair[0].name == pair[1].name)
        {
            bail!(
                "two properties have one name: {} and {}\nhelp: rename one",
                locate(first),
                locate(second)
            );
        }
        let (selected, left_out): (Vec<_>, Vec<_>) = properties
            .into_iter()
            .partition(|item| is_selected(&item.name));
        let entries = Entries {
            init: init.map(entry).or(default).with_context(|| {
                format!(
                    "{state} has no initial state\n\
                     help: derive `Default` for it, or put `#[chaincover::init]` on a `fn() -> {name}`"
                )
            })?,
            parameter: init.and_then(|init| init.shape.clone()),
            step: entry(step),
            input: step.shape.clone().with_context(|| format!("{} has no input type", locate(step)))?,
            constraints: with_role(Role::Constraint).map(entry).collect(),
            final_states: with_role(Role::FinalState).map(entry).collect(),
            invariants: with_role(Role::Invariant).map(entry).collect(),
            properties: selected.into_iter().map(|item| (entry(item), item.inputs)).collect(),
            coverage: Default::default(),
        };
        Ok(Self {
            harness,
            description,
            entries,
            left_out: left_out.into_iter().map(|item| &*item.name).collect(),
            probed: None,
        })
    }

    /// Adds structural goals.
    pub fn cover(&mut self, criteria: &[Criterion]) -> Result<()> {
        if !criteria.is_empty() {
            let probed = Probed::new(self.harness)?;
            self.entries.coverage = probed.coverage(criteria);
            self.probed = Some(probed);
        }
        Ok(())
    }

    pub fn source(&self, shell: Shell) -> Source {
        let package = self.harness.package;
        let (folder, target_dir) = (package.folder().to_owned(), package.target_dir.clone());
        let standard_library = move || {
            let made = standard_library::ir_file(&folder, &target_dir);
            made.map_err(|error| shell.warning(format!("{error:#}")))
                .ok()
        };
        let own = self.probed.as_ref().map(|probed| &probed.ir_files);
        Source {
            ir_files: own.unwrap_or(&self.harness.binary.ir_files).clone(),
            standard_library: Some(std::sync::Arc::new(standard_library)),
            entries: self.entries.clone(),
        }
    }

    /// A location from the encoder as the user knows it: relative to the package, and without the shift from probes.
    pub fn place(&self, location: &Location) -> String {
        let mut location = location.clone();
        self.probed
            .iter()
            .for_each(|probed| probed.restore(&mut location));
        self.harness.package.relative(&location.to_string())
    }

    pub fn name(&self) -> &str {
        &self.description.name
    }

    /// Whether the function in `role` takes a generic type, whose parameters a literal alone does not settle.
    pub fn has_generic_input(&self, role: Role) -> bool {
        let items = self
            .description
            .items
            .iter()
            .filter(|item| item.role == role);
        items
            .filter_map(|item| item.input_type.as_ref())
            .any(|name| name.contains('<'))
    }

    /// The run's inputs on one line, such as "after Open, 5 × Fill", for an error message.
    pub fn describe_run(&self, run: &Run) -> String {
        let initial = self.entries.parameter.iter().zip(&run.initial);
        let initial = initial.map(|(shape, leaves)| format!("init({})", Value::new(shape, leaves)));
        let inputs = run.steps.chunk_by(|a, b| a == b).take(200).map(|same| {
            let input = Value::new(&self.entries.input, &same[0]);
            match same.len() {
                1 => input.to_string(),
                times => format!("{times} × {input}"),
            }
        });
        match initial.chain(inputs).collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => "in the initial state".to_owned(),
            inputs => format!("after {}", one_line(&inputs, 2000)),
        }
    }

    /// A failure at the end of `run`, which is not known to be the shortest.
    pub fn failure(&self, run: Run, message: &str, location: &str) -> Failure {
        Failure {
            run,
            shortest: false,
            message: message.to_owned(),
            location: self.harness.package.relative(location),
            is_undefined: false,
        }
    }

    /// The failure of an invariant that `run` happens to refute.
    pub fn refutation(&self, run: &Run, fault: &Fault) -> Failure {
        self.failure(run.prefix(fault.step), &fault.message, &fault.location)
    }

    pub fn replay(&self, run: &Run) -> Result<Replay> {
        self.harness.replay(&self.description.path, run)
    }
}

impl Compiled for CompiledModel<'_> {
    fn run(
        &self,
        encoded: &analysis::Model,
        plan: &Plan,
        stop: &Stop,
    ) -> Result<Vec<Vec<Answer>>, String> {
        let answers = self
            .harness
            .trials(&self.description.path, encoded, plan, stop);
        answers.map_err(|error| format!("{error:#}"))
    }

    fn describe(&self, encoded: &analysis::Model, chain: &Chain) -> String {
        self.describe_run(&Run::new(encoded, chain))
    }
}

fn entry(item: &Item) -> Entry {
    Entry {
        name: item.name.clone(),
        symbol: item.symbol.clone(),
    }
}
