//! Gathers a model's functions from the registry.

use super::host::Host;
use crate::input::InputType;
use crate::registry::{Entry, ITEMS, Item, MODELS, Model};

/// A model with its functions, checked to be complete enough to run.
pub struct Machine<H: Host> {
    pub model: &'static Model,
    pub init: Option<&'static Item>,
    pub step: &'static Item,
    pub input_type: InputType,
    items: H::List<&'static Item>,
}

/// The wanted items, sorted because the registry's own order depends on the linker.
pub fn sorted_items<H: Host>(wanted: &dyn Fn(&Item) -> bool) -> H::List<&'static Item> {
    let mut items = H::List::default();
    for item in ITEMS.iter() {
        if wanted(item) {
            items.extend([item]);
        }
    }
    sort(&mut items);
    items
}

/// This function is not generic, so that users' crates do not compile a sorting algorithm.
fn sort(items: &mut [&'static Item]) {
    items.sort_unstable_by_key(|item| (item.declaration.path(), item.declaration.line, item.role));
}

impl<H: Host> Machine<H> {
    /// Fails if the model lacks a function, has one twice, or mixes input types.
    pub fn new(model: &'static Model) -> Result<Self, H::Text> {
        let name = model.declaration.path();
        let items = sorted_items::<H>(&|item| model.owns(item));
        let at_most_one = |role| {
            let mut found = with_role(&items, role);
            match (found.next(), found.next()) {
                (Some(first), Some(second)) => Err(H::text(format_args!(
                    "`{name}` has two `#[chaincover::{role}]` functions, `{}` and `{}`: keep one",
                    first.declaration.path(),
                    second.declaration.path(),
                ))),
                (only, _) => Ok(only),
            }
        };
        let (init, step) = (at_most_one("init")?, at_most_one("step")?);
        let Some((step, input_type)) = step.and_then(|step| Some((step, step.input_type?))) else {
            return Err(H::text(format_args!(
                "`{name}` has no `#[chaincover::step]` function"
            )));
        };
        if init.is_none() && !(model.has_default)() {
            let problem = "has neither a `#[chaincover::init]` function nor `Default`";
            return Err(H::text(format_args!("`{name}` {problem}")));
        }
        for item in items.iter().filter(|item| item.role != "init") {
            if let Some(other) = item.input_type.filter(|&other| other != input_type) {
                return Err(H::text(format_args!(
                    "`{}` takes `{}`, but the step of `{name}` takes `{}`",
                    item.declaration.path(),
                    (other.name)(),
                    (input_type.name)(),
                )));
            }
        }
        Ok(Self {
            model,
            init,
            step,
            input_type,
            items,
        })
    }

    pub fn named(path: &str) -> Result<Self, H::Text> {
        let model = MODELS.iter().find(|model| model.declaration.path() == path);
        Self::new(model.ok_or_else(|| H::text(format_args!("there is no model `{path}`")))?)
    }

    pub fn all(&self, role: &'static str) -> impl Iterator<Item = &'static Item> {
        with_role(&self.items, role)
    }

    pub fn property(&self, path: &str) -> Option<&'static Item> {
        let first = self
            .items
            .partition_point(|item| item.declaration.path() < path);
        let found = with_role(&self.items[first..], "property").next();
        found.filter(|item| item.declaration.path() == path)
    }

    pub fn item(&self, symbol: &str) -> Option<&'static Item> {
        self.items
            .iter()
            .copied()
            .find(|item| item.symbol == symbol)
    }

    pub fn start(&self) -> &'static dyn Entry {
        self.init.map_or(self.model.default, |init| init.entry)
    }

    pub fn parameter_type(&self) -> Option<InputType> {
        self.init?.input_type
    }
}

fn with_role(items: &[&'static Item], role: &'static str) -> impl Iterator<Item = &'static Item> {
    items.iter().copied().filter(move |item| item.role == role)
}
