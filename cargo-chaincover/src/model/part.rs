//! An input type as a tree of named columns: those that `export` writes and `--prefix` reads.

use chaincover_core::input::{Fields, Scalar, Shape};

pub struct Part<'a> {
    /// Such as `input.Set.0`.
    pub name: String,
    pub shape: &'a Shape,
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    Scalar(Scalar),
    Record(Vec<Part<'a>>),
    /// An enum, which has a column for its tag and then the fields of each variant.
    Variants(Vec<(String, Vec<Part<'a>>)>),
}

impl<'a> Part<'a> {
    pub fn new(shape: &'a Shape, name: &str) -> Self {
        let name = name.replace("r#", "");
        let fields = |fields: &'a Fields, name: &str| -> Vec<_> {
            let part = |(field, shape)| Self::new(shape, &format!("{name}.{field}"));
            fields.list().into_iter().map(part).collect()
        };
        let kind = match shape {
            Shape::Scalar(scalar) | Shape::Range { scalar, .. } => Kind::Scalar(*scalar),
            Shape::Values { of, .. } => Self::new(of, &name).kind,
            Shape::Array { element, length } => {
                let part = |index| Self::new(element, &format!("{name}[{index}]"));
                Kind::Record((0..*length).map(part).collect())
            }
            Shape::Tuple(shapes) => {
                let part = |(index, shape)| Self::new(shape, &format!("{name}.{index}"));
                Kind::Record(shapes.iter().enumerate().map(part).collect())
            }
            Shape::Struct { fields: own, .. } => Kind::Record(fields(own, &name)),
            Shape::Option(some) => Kind::Variants(vec![
                ("None".into(), Vec::new()),
                (
                    "Some".into(),
                    vec![Self::new(some, &format!("{name}.Some.0"))],
                ),
            ]),
            Shape::Enum { variants, .. } => {
                let variants = variants.iter().map(|variant| {
                    let parts = fields(&variant.fields, &format!("{name}.{}", variant.name));
                    (variant.name.replace("r#", ""), parts)
                });
                Kind::Variants(variants.collect())
            }
        };
        Self { name, shape, kind }
    }

    /// The column name of each leaf.
    pub fn names(&self) -> Vec<String> {
        match &self.kind {
            Kind::Scalar(_) => vec![self.name.clone()],
            Kind::Record(parts) => parts.iter().flat_map(Self::names).collect(),
            Kind::Variants(variants) => {
                let fields = variants.iter().flat_map(|it| &it.1).flat_map(Self::names);
                [self.name.clone()].into_iter().chain(fields).collect()
            }
        }
    }
}
