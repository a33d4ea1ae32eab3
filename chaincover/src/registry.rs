//! The registry of annotated items, which exists only in test builds.
//!
//! Each item registers itself where it stands, so nothing needs a path to it, and it may be private.

use crate::collection::Collection;
use crate::input::InputType;
use core::any::{Any, TypeId, type_name};
use core::fmt;

pub static MODELS: Collection<Model> = Collection::empty();
pub static ITEMS: Collection<Item> = Collection::empty();

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the state of a model",
    label = "not a state type",
    note = "put `#[chaincover::state]` on its definition, or on a struct that wraps it"
)]
pub trait State {
    const CHECKED: () = ();
}

pub struct Declaration {
    /// The item's path, beginning with the crate's name.
    pub full_path: &'static str,
    pub doc: &'static str,
    pub file: &'static str,
    pub line: usize,
}

impl Declaration {
    /// The path from the crate root.
    pub fn path(&self) -> &'static str {
        from_crate_root(self.full_path)
    }
}

pub fn from_crate_root(full_path: &str) -> &str {
    full_path.split_once("::").map_or("", |(_, path)| path)
}

/// A callback that borrows a state.
pub type WithState<'a> = &'a mut dyn FnMut(&mut dyn Any);

/// A callback that borrows a value to format it.
pub type Show<'a> = &'a mut dyn FnMut(&dyn fmt::Debug);

/// A `#[state]`.
pub struct Model {
    pub declaration: Declaration,
    pub key: &'static str,
    pub crate_name: &'static str,
    pub has_default: fn() -> bool,
    pub default: &'static dyn Entry,
    pub default_symbol: &'static str,
    /// Formats a state. Writes nothing if the state does not implement `Debug`.
    pub debug: fn(&dyn Any, &mut dyn fmt::Write) -> fmt::Result,
}

/// An annotated function.
pub struct Item {
    pub declaration: Declaration,
    /// The name of the function's attribute, such as `step`.
    pub role: &'static str,
    pub symbol: &'static str,
    pub inputs: usize,
    pub input_type: Option<InputType>,
    pub entry: &'static dyn Entry,
}

/// An entry point, with its state type erased. An `init` implements `start`, and any other function `call`.
pub trait Entry: Sync {
    fn state_type(&self) -> (TypeId, &'static str);

    fn start(&self, _leaves: &[u128], _with_state: WithState) {}

    /// Calls the function. Returns the result of a constraint, invariant or final state, and otherwise `true`.
    fn call(&self, _state: &mut dyn Any, _leaves: &[u128]) -> bool {
        true
    }

    /// Calls a step and passes its output to `show`, if the output implements `Debug`.
    fn call_and_show(&self, _state: &mut dyn Any, _leaves: &[u128], _show: Show) {}
}

pub struct Starts<S>(pub fn(&[u128]) -> S);
pub struct Acts<S>(pub fn(&mut S, &[u128]));
pub struct Steps<S>(pub Acts<S>, pub fn(&mut S, &[u128], Show));
pub struct Judges<S>(pub fn(&S, &[u128]) -> bool);

impl<S: Any> Entry for Starts<S> {
    fn state_type(&self) -> (TypeId, &'static str) {
        identify::<S>()
    }

    fn start(&self, leaves: &[u128], with_state: WithState) {
        with_state(&mut self.0(leaves));
    }
}

impl<S: Any> Entry for Acts<S> {
    fn state_type(&self) -> (TypeId, &'static str) {
        identify::<S>()
    }

    fn call(&self, state: &mut dyn Any, leaves: &[u128]) -> bool {
        self.0(typed(state), leaves);
        true
    }
}

impl<S: Any> Entry for Steps<S> {
    fn state_type(&self) -> (TypeId, &'static str) {
        identify::<S>()
    }

    fn call(&self, state: &mut dyn Any, leaves: &[u128]) -> bool {
        self.0.call(state, leaves)
    }

    fn call_and_show(&self, state: &mut dyn Any, leaves: &[u128], show: Show) {
        self.1(typed(state), leaves, show);
    }
}

impl<S: Any> Entry for Judges<S> {
    fn state_type(&self) -> (TypeId, &'static str) {
        identify::<S>()
    }

    fn call(&self, state: &mut dyn Any, leaves: &[u128]) -> bool {
        self.0(typed(state), leaves)
    }
}

fn identify<S: Any>() -> (TypeId, &'static str) {
    (TypeId::of::<S>(), type_name::<S>())
}

fn typed<S: Any>(state: &mut dyn Any) -> &mut S {
    state
        .downcast_mut()
        .expect("items are chosen by their state type")
}

impl Model {
    pub fn owns(&self, item: &Item) -> bool {
        item.entry.state_type().0 == self.default.state_type().0
    }
}
