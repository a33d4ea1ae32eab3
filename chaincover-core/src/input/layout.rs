//! Derives the choices of an input type from its shape, and expresses its leaves in terms of those choices.

use super::{Fields, Scalar, Shape};
use crate::system::float::{infinity, to_f64};
use crate::system::{BinaryOp, Choice, Domain, Expr, Exprs, Order, Var, mask, signed};

/// An input type in terms of expressions.
#[derive(Clone, Debug)]
pub struct Layout {
    pub domain: Domain,
    /// One expression over the choices per leaf. Each is at most 128 bits wide, and is read as zero-extended.
    pub leaves: Vec<Expr>,
    /// The choices that are numbers without a range, each with its type.
    pub unbounded: Vec<(usize, Scalar)>,
    pub(super) shape: Shape,
}

/// As [`Choice::only_if`]: the tag's choice, and the variant that it must select.
type OnlyIf = Option<(usize, u128)>;

impl Layout {
    /// `var` names the variable of each choice. Fails, with the reason, where a field has no value at all.
    pub fn new(shape: &Shape, exprs: &mut Exprs, var: &dyn Fn(u32) -> Var) -> Result<Self, String> {
        let layout = Self {
            domain: Domain {
                choices: Vec::new(),
                valid: Expr::TRUE,
            },
            leaves: Vec::new(),
            unbounded: Vec::new(),
            shape: shape.clone(),
        };
        let mut builder = Builder { layout, exprs, var };
        builder.shape(shape, "input", None, Expr::TRUE)?;
        Ok(builder.layout)
    }

    /// The leaves of the value that `choices` stand for.
    pub fn leaves_of(&self, exprs: &Exprs, choices: &[u128]) -> Vec<u128> {
        exprs.evaluate(&self.leaves, |var| match var {
            Var::Input { index, .. } | Var::Parameter(index) | Var::State(index) => {
                choices[index as usize]
            }
        })
    }

    /// The choices that stand for the value with these leaves, unless the type does not permit it.
    pub fn choices_of(&self, leaves: &[u128]) -> Option<Vec<u128>> {
        super::choices::of(&self.shape, leaves)
    }
}

struct Builder<'a> {
    layout: Layout,
    exprs: &'a mut Exprs,
    var: &'a dyn Fn(u32) -> Var,
}

impl Builder<'_> {
    fn shape(
        &mut self,
        shape: &Shape,
        name: &str,
        guard: OnlyIf,
        active: Expr,
    ) -> Result<(), String> {
        match shape {
            Shape::Scalar(scalar) => {
                if !matches!(scalar, Scalar::Bool | Scalar::Char) {
                    self.layout
                        .unbounded
                        .push((self.layout.domain.choices.len(), *scalar));
                }
                self.scalar(*scalar, extremes(*scalar), name, guard, active)
            }
            Shape::Range { scalar, min, max } => {
                self.scalar(*scalar, (*min, *max), name, guard, active)
            }
            Shape::Values { values, .. } => {
                let last = values
                    .len()
                    .checked_sub(1)
                    .ok_or_else(|| format!("`{name}` has no values"))?;
                let index = self.choice(name, last as u128, None, guard, active);
                for leaf in 0..values[0].len() {
                    let column: Vec<Expr> = values
                        .iter()
                        .map(|value| self.exprs.constant(128, value[leaf]))
                        .collect();
                    self.layout.leaves.push(self.exprs.select(index, &column));
                }
                Ok(())
            }
            Shape::Array { element, length } => (0..*length)
                .try_for_each(|i| self.shape(element, &format!("{name}[{i}]"), guard, active)),
            Shape::Tuple(shapes) => {
                self.fields(&Fields::Tuple(shapes.clone()), name, guard, active)
            }
            Shape::Struct { fields, .. } => self.fields(fields, name, guard, active),
            Shape::Option(some) => {
                let some = Fields::Tuple(vec![(**some).clone()]);
                self.variants(
                    &[("None", &Fields::Unit), ("Some", &some)],
                    name,
                    guard,
                    active,
                )
            }
            Shape::Enum { variants, .. } => {
                let variants: Vec<_> = variants
                    .iter()
                    .map(|variant| (&*variant.name, &variant.fields))
                    .collect();
                self.variants(&variants, name, guard, active)
            }
        }
    }

    fn fields(
        &mut self,
        fields: &Fields,
        name: &str,
        guard: OnlyIf,
        active: Expr,
    ) -> Result<(), String> {
        fields.list().iter().try_for_each(|(field, shape)| {
            self.shape(shape, &format!("{name}.{field}"), guard, active)
        })
    }

    fn variants(
        &mut self,
        variants: &[(&str, &Fields)],
        name: &str,
        guard: OnlyIf,
        active: Expr,
    ) -> Result<(), String> {
        let last = variants
            .len()
            .checked_sub(1)
            .ok_or_else(|| format!("`{name}` has no variants"))?;
        let position = self.layout.domain.choices.len();
        let tag = self.choice(name, last as u128, None, guard, active);
        self.layout.leaves.push(tag);
        for (index, (variant, fields)) in (0..).zip(variants) {
            let chosen = self.exprs.is(tag, index);
            let active = self.exprs.and(active, chosen);
            let guard = if last == 0 {
                guard
            } else {
                Some((position, index))
            };
            self.fields(fields, &format!("{name}.{variant}"), guard, active)?;
        }
        Ok(())
    }

    fn scalar(
        &mut self,
        scalar: Scalar,
        (min, max): (u128, u128),
        name: &str,
        guard: OnlyIf,
        active: Expr,
    ) -> Result<(), String> {
        let width = scalar.width();
        let ordered = match scalar {
            Scalar::Signed(_) => signed(min, width) <= signed(max, width),
            Scalar::Float(_) => Order::Float.rank(min, width) <= Order::Float.rank(max, width),
            _ => min <= max,
        };
        if !ordered {
            return Err(format!("the range of `{name}` is empty"));
        }
        let leaf = if let Scalar::Float(_) = scalar {
            let bits = self.choice(
                name,
                mask(width),
                Some([min, max].map(|it| to_f64(it, width))),
                guard,
                active,
            );
            let within = Order::Float.within(self.exprs, bits, min, max);
            self.require(active, within);
            bits
        } else {
            let last = max.wrapping_sub(min) & mask(width);
            let offset = self.choice(name, last, None, guard, active);
            let offset = self.exprs.resize(offset, width);
            self.exprs.binary_with(
                BinaryOp::Add,
                offset,
                if last == mask(width) { 0 } else { min },
            )
        };
        if scalar == Scalar::Char {
            let page = self.exprs.extract(leaf, 11, 10);
            let surrogate = self.exprs.is(page, 0xD800 >> 11);
            let is_char = self.exprs.not(surrogate);
            self.require(active, is_char);
        }
        self.layout.leaves.push(leaf);
        Ok(())
    }

    fn choice(
        &mut self,
        name: &str,
        max: u128,
        float_range: Option<[f64; 2]>,
        only_if: OnlyIf,
        active: Expr,
    ) -> Expr {
        if max == 0 {
            return Expr::FALSE;
        }
        let width = 128 - max.leading_zeros();
        let choice = self
            .exprs
            .var((self.var)(self.layout.domain.choices.len() as u32), width);
        self.layout.domain.choices.push(Choice {
            name: name.to_owned(),
            width,
            max,
            only_if,
            float_range,
        });
        let (bounded, zero) = (self.exprs.at_most(choice, max), self.exprs.is(choice, 0));
        let valid = self.exprs.ite(active, bounded, zero);
        self.require(Expr::TRUE, valid);
        choice
    }

    fn require(&mut self, active: Expr, condition: Expr) {
        let required = self.exprs.implies(active, condition);
        self.layout.domain.valid = self.exprs.and(self.layout.domain.valid, required);
    }
}

pub(super) fn extremes(scalar: Scalar) -> (u128, u128) {
    let width = scalar.width();
    match scalar {
        Scalar::Bool | Scalar::Unsigned(_) => (0, mask(width)),
        Scalar::Char => (0, char::MAX.into()),
        Scalar::Signed(_) => (1 << (width - 1), mask(width - 1)),
        Scalar::Float(_) => (
            (infinity(width) - 1) | (1 << (width - 1)),
            infinity(width) - 1,
        ),
    }
}
