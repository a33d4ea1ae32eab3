//! Plans the stand-in for a function that nothing defines: what each call takes is an output, and what it gives is an input.

use chaincover_core::ir::{CFunction, CKind, CMember, CType, CVariable, Type};

use super::Origin;
use super::hints::{self, Hint};
use super::wiring::{Wiring, pointers_in_ir};
use crate::import::c::is_logging;
use crate::import::flow::{Count, DriverCall, Kind, Phase, Pointer};
use crate::support::names::Scope;

const MOST_CALLS: u64 = 64;
const MOST_ELEMENTS: u64 = 1024;

#[derive(Default)]
pub struct Driver {
    pub name: String,
    pub result: CType,
    pub parameters: Vec<Parameter>,
    /// The calls for which it has room. With none, the stand-in does nothing.
    pub calls: u64,
    pub gives_result: bool,
    /// It has no prototype, and its result is used as a float.
    pub may_return_a_float: bool,
    pub warnings: Vec<String>,
}

pub struct Parameter {
    pub name: String,
    pub ty: CType,
    pub passing: Passing,
}

#[derive(Default)]
pub struct Passing {
    /// The type of the value, or of what the pointer points to.
    pub ty: CType,
    pub is_taken: bool,
    pub is_given: bool,
}

impl Driver {
    pub(super) fn new(
        name: &str,
        prototype: Option<&CFunction>,
        wirings: &mut [Wiring<'_>],
    ) -> Self {
        let count = wirings
            .iter_mut()
            .flat_map(|it| [Phase::Init, Phase::Step].map(|phase| it.count(name, phase)))
            .fold(Count::default(), Count::max);
        let sites = Vec::from_iter(
            wirings
                .iter()
                .flat_map(|it| it.sites(name).map(move |site| (it, site))),
        );
        let called = sites.first().map(|it| it.1);
        // `void f();` says nothing of the arguments.
        let prototype = prototype.filter(|it| {
            !it.parameters.is_empty() || called.is_none_or(|it| it.arguments.is_empty())
        });
        let function = prototype
            .cloned()
            .unwrap_or_else(|| as_called(name, called));
        let (is_live, mut names) = (!is_logging(name), Scope::with(&["calls", "result", "call"]));
        let mut driver = Self {
            name: name.to_owned(),
            result: function.result.clone(),
            calls: if is_live {
                count.most.min(MOST_CALLS)
            } else {
                0
            },
            gives_result: sites.iter().any(|it| it.1.uses_result)
                && !matches!(function.result.kind, CKind::Void | CKind::Pointer(_)),
            may_return_a_float: prototype.is_none()
                && sites.iter().any(|it| it.1.converts_result_to_float),
            ..Self::default()
        };
        let mut position = usize::from(function.result.size > 16);
        for CVariable { name, ty, .. } in function.parameters {
            let passing = match &ty.kind {
                CKind::Pointer(target) => {
                    let pointers = |site: &'_ DriverCall| {
                        site.arguments
                            .iter()
                            .filter(|it| it.0 == Type::Pointer)
                            .nth(position)
                            .map_or_else(Vec::new, |it| it.1.clone())
                    };
                    let targets = Vec::from_iter(sites.iter().flat_map(|&(wiring, site)| {
                        pointers(site).into_iter().map(move |it| (wiring, it))
                    }));
                    driver.by_pointer(&name, target, &targets)
                }
                _ => Passing {
                    ty: ty.clone(),
                    is_taken: true,
                    is_given: false,
                },
            };
            position += pointers_in_ir(&ty);
            driver.parameters.push(Parameter {
                name: names.claim(&name),
                ty,
                passing,
            });
        }
        let uses_pointer = matches!(driver.result.kind, CKind::Pointer(_))
            && sites.iter().any(|it| it.1.uses_result);
        let gives = driver.gives_result || driver.parameters.iter().any(|it| it.passing.is_given);
        let pointers = |site: &DriverCall| {
            site.arguments
                .iter()
                .filter(|it| it.0 == Type::Pointer)
                .count()
        };
        let notes = [
            (
                sites.iter().any(|it| pointers(it.1) > position),
                "does nothing with the pointers that are passed for `...`".to_owned(),
            ),
            (uses_pointer, "returns null".to_owned()),
            (
                gives && (count.is_guessed || count.most > MOST_CALLS),
                format!(
                    "has inputs for {} calls in a step, and a loop may make more",
                    driver.calls
                ),
            ),
            (
                prototype.is_none(),
                "has no prototype to go by, so its types are those of its calls".to_owned(),
            ),
        ];
        driver.warnings.extend(
            notes
                .into_iter()
                .filter(|it| it.0)
                .map(|it| format!("the stand-in for `{name}` {}", it.1)),
        );
        driver.warnings.retain(|_| driver.calls > 0);
        wirings.iter_mut().for_each(|it| it.note_effects(&driver));
        driver
    }

    /// A driver is taken to read what the model fills, and to fill what the model reads.
    fn by_pointer(
        &mut self,
        name: &str,
        pointee: &CType,
        targets: &[(&Wiring<'_>, Pointer)],
    ) -> Passing {
        let byte = CType {
            size: 1,
            kind: CKind::Integer { signed: false },
            ..CType::default()
        };
        let element = if pointee.kind == CKind::Void {
            &byte
        } else {
            pointee
        };
        let length = |&(wiring, at): &(&Wiring<'_>, Pointer)| match () {
            () if wiring.is_context(
                &at,
                element.size.max(if pointee.kind == CKind::Void {
                    at.room
                } else {
                    0
                }),
            ) =>
            {
                0
            }
            () if pointee.kind == CKind::Void || at.stride == element.size => {
                at.room / element.size.max(1)
            }
            () => u64::from(at.room > 0 || wiring.flow.type_of(at.object).is_some()),
        };
        // Each call must have room for what the stand-in copies.
        let (least, most) = (
            targets
                .iter()
                .map(length)
                .min()
                .unwrap_or(0)
                .min(MOST_ELEMENTS),
            targets.iter().map(length).max().unwrap_or(0),
        );
        let is_done = |kind: Kind| {
            targets.iter().any(|(wiring, at)| {
                let mut accesses = wiring.flow.accesses(
                    at.object,
                    at.offset..at.offset + length(&(wiring, *at)) * element.size,
                );
                accesses.any(|it| it.1 == kind && !matches!(it.0, Phase::Outside(_)))
            })
        };
        let is_fixed = pointee.is_const
            || targets
                .iter()
                .any(|(wiring, at)| wiring.flow.is_constant(at.object));
        let is_given = !is_fixed
            && (is_done(Kind::Read)
                || targets
                    .iter()
                    .any(|(wiring, at)| wiring.is_output(at.object)));
        if is_given && least < most {
            self.warnings.push(format!("the stand-in for `{}` fills {least} elements of `{name}`, though some calls pass {most}", self.name));
        }
        // A statechart names a timer by the address of its flag.
        let is_handle = targets.iter().any(|(wiring, at)| {
            wiring.is_chart_object(at.object) || wiring.is_context(at, element.size)
        });
        let is_usable = least > 0 && element.size > 0 && !holds_pointer(element) && !is_handle;
        if is_given && !is_usable && !is_handle {
            self.warnings.push(format!("the stand-in for `{}` leaves `{name}` as it is, since that holds a pointer or has no known size", self.name));
        }
        Passing {
            ty: if least == 1 {
                element.clone()
            } else {
                CType::array(element.clone(), least)
            },
            is_taken: is_usable && (is_fixed || is_done(Kind::Write)),
            is_given: is_usable && is_given,
        }
    }

    /// The name and the type of the global that has the count of the calls, and what each has taken.
    pub fn log(&self) -> (String, CType) {
        let count = CType {
            size: 4,
            kind: CKind::Integer { signed: false },
            ..CType::default()
        };
        let taken = self
            .parameters
            .iter()
            .filter(|it| it.passing.is_taken)
            .map(|it| (it.name.as_str(), self.per_call(&it.passing.ty)));
        self.record("calls", [("calls", count)].into_iter().chain(taken))
    }

    /// The same for what each call gives, if there is anything.
    pub fn script(&self) -> Option<(String, CType)> {
        let result = self
            .gives_result
            .then(|| ("result", self.per_call(&self.result)));
        let given = self
            .parameters
            .iter()
            .filter(|it| it.passing.is_given)
            .map(|it| (it.name.as_str(), self.per_call(&it.passing.ty)));
        Some(self.record("results", result.into_iter().chain(given))).filter(|it| it.1.size > 0)
    }

    fn per_call(&self, ty: &CType) -> CType {
        if self.calls == 1 {
            ty.clone()
        } else {
            CType::array(ty.clone(), self.calls)
        }
    }

    fn record<'n>(
        &self,
        purpose: &str,
        parts: impl Iterator<Item = (&'n str, CType)>,
    ) -> (String, CType) {
        let (mut members, mut end) = (Vec::new(), 0_u64);
        for (name, ty) in parts {
            let offset = end.next_multiple_of(ty.alignment());
            end = offset + ty.size;
            members.push(CMember {
                name: name.to_owned(),
                bit_offset: 8 * offset,
                bit_width: None,
                ty,
                location: None,
            });
        }
        let size = end.next_multiple_of(
            members
                .iter()
                .map(|it| it.ty.alignment())
                .max()
                .unwrap_or(1),
        );
        let ty = CType {
            names: vec![format!("{}_{purpose}", self.name)],
            size,
            kind: CKind::Struct(members),
            ..CType::default()
        };
        (format!("stand_in_{}_{purpose}", self.name), ty)
    }
}

impl Wiring<'_> {
    /// The calls of a driver that `init` or the step makes.
    pub(super) fn sites(&self, driver: &str) -> impl Iterator<Item = &DriverCall> {
        self.flow
            .driver_calls
            .get(driver)
            .into_iter()
            .flatten()
            .filter(|it| !matches!(it.phase, Phase::Outside(_)))
    }

    fn count(&mut self, driver: &str, phase: Phase) -> Count {
        let calls = match phase {
            Phase::Step => Vec::from_iter(self.interface.steps.iter().map(|it| &it.0)),
            _ => self
                .interface
                .constructor
                .iter()
                .chain(&self.interface.inits)
                .collect(),
        };
        calls.iter().fold(Count::default(), |sum, it| {
            sum.plus(self.flow.count(&it.function.name, driver))
        })
    }

    /// Whether so many bytes at `at` are all of the model's own data, which a callback only gets as a handle.
    fn is_context(&self, at: &Pointer, size: u64) -> bool {
        self.interface
            .variables
            .iter()
            .filter(|it| it.object == at.object && it.ty.size <= size)
            .any(|it| {
                let hint = hints::of(&it.name, &it.ty);
                matches!(hint, Some(Hint::WorkArea | Hint::State | Hint::Context))
            })
    }

    fn is_chart_object(&self, object: usize) -> bool {
        self.entries.is_statechart
            && self
                .interface
                .variables
                .iter()
                .any(|it| it.object == object && it.origin == Origin::Pointee)
    }

    fn is_output(&self, object: usize) -> bool {
        self.interface
            .variables
            .iter()
            .any(|it| it.object == object && hints::of(&it.name, &it.ty) == Some(Hint::Outputs))
    }

    /// Adds to the data flow what the stand-in reads and writes.
    fn note_effects(&mut self, driver: &Driver) {
        let mut effects = Vec::new();
        for site in self.sites(&driver.name).filter(|_| driver.calls > 0) {
            let pointers = site
                .arguments
                .iter()
                .filter(|it| it.0 == Type::Pointer)
                .skip(usize::from(driver.result.size > 16));
            let parameters = driver
                .parameters
                .iter()
                .flat_map(|it| std::iter::repeat_n(it, pointers_in_ir(&it.ty)));
            for (Parameter { passing, .. }, (_, targets)) in parameters.zip(pointers) {
                let kinds = [
                    (passing.is_taken, Kind::Read),
                    (passing.is_given, Kind::Write),
                ]
                .into_iter()
                .filter(|it| it.0);
                effects.extend(kinds.flat_map(|(_, kind)| {
                    targets
                        .iter()
                        .map(move |&at| (site.phase, kind, at, passing.ty.size))
                }));
            }
        }
        effects
            .into_iter()
            .for_each(|(phase, kind, at, size)| self.flow.note(phase, kind, &at, size));
    }
}

fn holds_pointer(ty: &CType) -> bool {
    match &ty.element().kind {
        CKind::Struct(members) | CKind::Union(members) => {
            members.iter().any(|it| holds_pointer(&it.ty))
        }
        kind => matches!(kind, CKind::Pointer(_)),
    }
}

/// The types that C assumes of a function without a prototype.
fn as_called(name: &str, call: Option<&DriverCall>) -> CFunction {
    let of = |ty: &Type| {
        let kind = match ty {
            Type::Int(_) => CKind::Integer { signed: true },
            Type::Float(_) => CKind::Float,
            Type::Pointer => CKind::Pointer(Box::default()),
            _ => return CType::default(),
        };
        CType {
            size: ty.size(),
            kind,
            ..CType::default()
        }
    };
    let types = call
        .iter()
        .flat_map(|it| &it.arguments)
        .map(|it| of(&it.0))
        .take_while(|it| it.size > 0);
    CFunction {
        name: name.to_owned(),
        result: call.map(|it| of(&it.result)).unwrap_or_default(),
        parameters: types
            .zip(1..)
            .map(|(ty, position)| CVariable {
                name: format!("argument{position}"),
                ty,
                location: None,
            })
            .collect(),
    }
}
