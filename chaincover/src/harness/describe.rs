//! Lists the crate's models and their functions. Judging them is left to the tool.

use super::json::{List, Text};
use super::shape::ShapeJson;
use crate::registry::{Declaration, Item, MODELS, Model};
use crate::replay::host::Host;
use crate::replay::sorted_items;
use core::fmt::{Display, Formatter, Result};

pub fn describe<H: Host>() -> H::Text {
    let mut all = H::List::default();
    MODELS.iter().for_each(|model| all.extend([model]));
    sort(&mut all);
    H::text(Description {
        models: &all,
        items: &sorted_items::<H>(&|_| true),
    })
}

fn sort(models: &mut [&Model]) {
    models.sort_unstable_by_key(|model| model.declaration.path());
}

struct Description<'a> {
    models: &'a [&'static Model],
    items: &'a [&'static Item],
}

impl Display for Description<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let models = self.models.iter().copied();
        let is_orphan = |item: &&Item| !self.models.iter().any(|model| model.owns(item));
        write!(
            out,
            r#"{{"protocol":2,"version":"{}","models":{},"orphans":{}}}"#,
            env!("CARGO_PKG_VERSION"),
            List(models, |model, out: &mut Formatter| write_model(
                model, self.items, out
            )),
            List(self.items.iter().copied().filter(is_orphan), write_item),
        )
    }
}

fn write_model(model: &Model, items: &[&Item], out: &mut Formatter) -> Result {
    let path = model.declaration.path();
    let (module, name) = path.rsplit_once("::").unwrap_or(("", path));
    write!(
        out,
        r#"{{"name":"{name}","path":"{path}","module":"{module}","#
    )?;
    write!(
        out,
        r#""key":"{}","crate_name":"{}","#,
        model.key, model.crate_name
    )?;
    write_source(&model.declaration, out)?;
    let default = (model.has_default)().then_some(Text(model.default_symbol));
    let items = List(
        items.iter().copied().filter(|item| model.owns(item)),
        write_item,
    );
    write!(
        out,
        r#""default_symbol":{},"items":{items}}}"#,
        OrNull(default)
    )
}

fn write_item(item: &Item, out: &mut Formatter) -> Result {
    write!(
        out,
        r#"{{"name":"{}","role":"{}","#,
        item.declaration.path(),
        item.role
    )?;
    write_source(&item.declaration, out)?;
    let shaped = item
        .input_type
        .filter(|_| matches!(item.role, "step" | "init"));
    write!(
        out,
        r#""symbol":{},"state_type":{},"inputs":{},"input_type":{},"shape":{}}}"#,
        Text(item.symbol),
        Text(item.entry.state_type().1),
        item.inputs,
        OrNull(item.input_type.map(|input| Text((input.name)()))),
        OrNull(shaped.map(|input| ShapeJson::whole(input.shape))),
    )
}

fn write_source(
    Declaration {
        doc, file, line, ..
    }: &Declaration,
    out: &mut Formatter,
) -> Result {
    write!(
        out,
        r#""doc":{},"file":{},"line":{line},"#,
        Text(doc),
        Text(file)
    )
}

struct OrNull<T>(Option<T>);

impl<T: Display> Display for OrNull<T> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match &self.0 {
            Some(value) => value.fmt(out),
            None => out.write_str("null"),
        }
    }
}
