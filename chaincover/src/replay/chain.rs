//! The interface of generated tests. Users' committed files depend on it, so it must stay backward compatible.

use super::host::{Host, Tested};
use super::recording::Recorded;
use super::{Comparison, Kind, Machine, Replay, Script, isolation, report};
use crate::input::{Input, InputType, Quoted};
use crate::registry::MODELS;
use core::any::TypeId;

/// Begins a [`Chain`] on the model with the given state type.
///
/// It works in the unit tests of the crate that defines the model.
///
/// ```test_harness
/// # use chaincover::assume;
/// # #[chaincover::state]
/// # #[derive(Default)]
/// # struct Fan { speed: u8 }
/// # #[chaincover::input]
/// # #[derive(PartialEq)]
/// # enum Button { Faster, Off }
/// # #[chaincover::step]
/// # fn step(fan: &mut Fan, button: &Button) {
/// #     fan.speed = if *button == Button::Off { 0 } else { fan.speed + 1 };
/// # }
/// # #[chaincover::property]
/// # fn stops_from_top_speed(fan: &mut Fan, button: &Button) {
/// #     assume!(fan.speed == 3 && *button == Button::Off);
/// #     step(fan, button);
/// #     assert_eq!(fan.speed, 0);
/// # }
/// #[test]
/// fn chain() {
///     let mut chain = chaincover::chain!(Fan);
///     for _ in 0..3 {
///         chain.step(Button::Faster);
///     }
///     chain.step(Button::Off).covers("stops_from_top_speed");
///     chain.finish();
/// }
/// ```
///
/// # Panics
///
/// If the model is incomplete, for example without a step function.
#[macro_export]
macro_rules! chain {
    ($state:ty $(,)?) => {
        $crate::Chain::<$state>::begin($crate::__private::test_path!())
    };
}

/// A list of inputs for a model, and the properties that it covers. Made by [`chain!`].
///
/// Steps are only recorded. [`finish`](Self::finish) runs them, and reports all failures together.
#[must_use = "nothing runs until `finish` is called"]
pub struct Chain<S: Tested> {
    pub(super) machine: Machine<S::Host>,
    pub(super) script: Script<S::Host>,
    marks: Marks<S>,
    recorded: List<S, Recorded>,
    pub(super) test_path: &'static str,
    pub(super) isolated: bool,
    pub(super) has_parameter: bool,
}

type List<S, T> = <<S as Tested>::Host as Host>::List<T>;
type Marks<S> = List<S, (usize, &'static str)>;

/// The step that was last added to a [`Chain`].
pub struct Step<'a, S: Tested> {
    marks: &'a mut Marks<S>,
    recorded: &'a mut List<S, Recorded>,
    index: usize,
}

impl<S: Tested> Chain<S> {
    #[doc(hidden)]
    #[track_caller]
    pub fn begin(test_path: &'static str) -> Self {
        isolation::serve_parent::<S::Host>();
        let model = MODELS
            .iter()
            .find(|model| model.default.state_type().0 == TypeId::of::<S>());
        let machine = match Machine::<S::Host>::new(model.expect("a state registers itself")) {
            Ok(machine) => machine,
            Err(problem) => panic!("{}", &*problem),
        };
        Self {
            script: Script::new(machine.input_type.leaves),
            machine,
            marks: Default::default(),
            recorded: Default::default(),
            test_path,
            isolated: false,
            has_parameter: false,
        }
    }

    /// Runs the model only in fresh processes, for one whose state includes mutable globals.
    ///
    /// Such a chain starts from the globals' initial values whatever other tests do, and an abort
    /// is a failure at its step. Each process runs the enclosing test up to its first [`chain!`].
    pub fn isolate(&mut self) {
        self.isolated = true;
    }

    /// Gives the parameter of the model's [`init`](crate::init) function: a value, or [`quoted!`](crate::quoted).
    ///
    /// # Panics
    ///
    /// If that function takes none, or one of another type.
    #[track_caller]
    pub fn init(&mut self, parameter: impl Argument) {
        let Some(expected) = self.machine.parameter_type() else {
            panic!("the model's init function takes no parameter{STALE}");
        };
        self.script.initial = parameter.leaves::<S::Host>(expected);
        self.has_parameter = true;
    }

    /// Adds a step. The input is a value of the model's input type, or [`quoted!`](crate::quoted).
    ///
    /// # Panics
    ///
    /// If the input is of another type.
    #[track_caller]
    pub fn step(&mut self, input: impl Argument) -> Step<'_, S> {
        let index = self.script.length();
        self.script
            .push(&input.leaves::<S::Host>(self.machine.input_type), 1);
        Step {
            marks: &mut self.marks,
            recorded: &mut self.recorded,
            index,
        }
    }

    /// Runs the chain.
    ///
    /// # Panics
    ///
    /// If a step panics or a constraint forbids it, an invariant is false, a marked property is not
    /// triggered or does not hold, an output or a state is not as recorded, or the chain does not end
    /// in a final state.
    #[track_caller]
    pub fn finish(self) {
        self.run(true);
    }

    /// Runs a chain that need not end in a final state, such as a counterexample.
    ///
    /// # Panics
    ///
    /// As [`finish`](Self::finish), but for the final state.
    #[track_caller]
    pub fn finish_anywhere(self) {
        self.run(false);
    }

    /// Makes this a back-to-back test: the steps are to run on another model too, and give the same outputs.
    ///
    /// `model` is the path of the other model's state from the crate root. What [`Step`]'s methods claim is not
    /// checked.
    pub fn against(self, model: &'static str) -> Comparison<S> {
        Comparison {
            chain: self,
            other: model,
            tolerance: 0.0,
            alike: Default::default(),
        }
    }

    #[track_caller]
    fn run(self, ends_in_final_state: bool) {
        if self.machine.parameter_type().is_some() && !self.has_parameter {
            panic!("the model's init function takes a parameter, and the chain gives none{STALE}");
        }
        let test = isolation::test_name::<S::Host>(self.test_path);
        let replay = Replay {
            machine: &self.machine,
            script: &self.script,
            isolated_in: self.isolated.then_some(&test),
        };
        let faults = replay.faults();
        let mut failures = replay.departures(&self.recorded, &faults);
        for &(step, property) in self.marks.iter() {
            let verdict = replay.verdict(step, property, &faults);
            failures.extend(Some(verdict).filter(|verdict| verdict.kind != Kind::Held));
        }
        for fault in faults {
            failures.extend(
                Some(fault).filter(|it| ends_in_final_state || it.kind != Kind::FinalState),
            );
        }
        if !failures.is_empty() {
            // The report runs the model, which must not happen while a panic is under way.
            let report = <S::Host as Host>::text(report::Report(&replay, &failures));
            panic!("{}", &*report);
        }
    }
}

impl<S: Tested> Step<'_, S> {
    /// Claims that a property is triggered here and holds. Its name is its path from the crate
    /// root. A property that spans several steps is marked on the first of them.
    pub fn covers(self, property: &'static str) -> Self {
        self.marks.extend([(self.index, property)]);
        self
    }

    /// Claims that `Debug` shows this step's output as `text`. An address is written `0x_`.
    pub fn outputs(self, text: &'static str) -> Self {
        self.recorded.extend([(self.index, Kind::Output, text)]);
        self
    }

    /// Claims that `Debug` shows the state after this step as `text`. An address is written `0x_`.
    pub fn leaves(self, text: &'static str) -> Self {
        self.recorded.extend([(self.index, Kind::State, text)]);
        self
    }
}

const STALE: &str = "\nif the model has changed, run `cargo chaincover` to update its tests";

/// What [`Chain::step`] and [`Chain::init`] take: a value of an [input type](macro@crate::input), or
/// [`quoted!`](crate::quoted). It cannot be implemented by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an input of a model",
    note = "pass the input by value; if the model has changed, run `cargo chaincover`"
)]
pub trait Argument {
    #[doc(hidden)]
    #[track_caller]
    fn leaves<H: Host>(&self, expected: InputType) -> H::List<u128>;
}

#[diagnostic::do_not_recommend]
impl<I: Input> Argument for I {
    fn leaves<H: Host>(&self, expected: InputType) -> H::List<u128> {
        if I::TYPE != expected {
            let (expected, found) = ((expected.name)(), (I::TYPE.name)());
            panic!("the model takes `{expected}`, not `{found}`{STALE}");
        }
        let mut leaves = H::List::default();
        self.flatten(&mut |leaf| leaves.extend([leaf]));
        leaves
    }
}

impl Argument for Quoted {
    fn leaves<H: Host>(&self, expected: InputType) -> H::List<u128> {
        let mut leaves: H::List<u128> = core::iter::repeat_n(0, expected.leaves).collect();
        if let Err(mismatch) = self.read(expected.shape, &mut leaves) {
            panic!(
                "`{}` is no `{}`: {mismatch}{STALE}",
                self.0,
                (expected.name)()
            );
        }
        leaves
    }
}
