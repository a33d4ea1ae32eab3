//! Gives each part of a variable its role. What the step reads and nothing gives a value is an input, and what it
//! writes for the caller is an output.

use chaincover_core::ir::CKind;

use super::Origin;
use super::hints::{self, Hint};
use super::leaves::Leaf;
use super::wiring::Wiring;
use crate::import::flow::{Access, Kind, Phase};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// An input of `init`.
    Setup,
    Input,
    Output,
    State,
    /// The step reads it, and it keeps its value, for this reason.
    Constant(&'static str),
}

/// How the code accesses a leaf.
#[derive(Default)]
struct Usage {
    is_read: bool,
    is_cleared: bool,
    is_written: bool,
    is_read_by_init: bool,
    is_set_by_init: bool,
    /// The other functions that write it.
    writers: Vec<usize>,
}

impl Wiring<'_> {
    fn usage(&self, leaf: &Leaf<'_>) -> Usage {
        let mut usage = Usage::default();
        for access in self
            .flow
            .accesses_of_bits(leaf.variable.object, leaf.bits.clone())
        {
            match (access.phase, access.kind) {
                (Phase::Step, Kind::Read) => usage.is_read = true,
                (Phase::Step, Kind::Clear) => usage.is_cleared = true,
                (Phase::Step, Kind::Write) => usage.is_written = true,
                (Phase::Init, Kind::Read) => usage.is_read_by_init = true,
                (Phase::Init, Kind::Write) => usage.is_set_by_init = true,
                (Phase::Outside(function), Kind::Write) => usage.writers.push(function),
                _ => {}
            }
        }
        usage.writers.sort_unstable();
        usage
    }

    fn is_handler(&self, function: usize) -> bool {
        let name = &self.outside[function].name;
        hints::is_interrupt_handler(name) || self.flow.callbacks.contains(name)
    }

    /// The functions by which the firmware gives a value to a `static` that Rust cannot reach.
    pub(super) fn setters(&self, leaf: &Leaf<'_>) -> Vec<usize> {
        let mut usage = self.usage(leaf);
        usage
            .writers
            .retain(|&it| usage.is_read && (!usage.is_written || self.is_handler(it)));
        usage.writers
    }

    /// Gives nothing if the model has no use for the leaf.
    pub(super) fn role(&self, leaf: &Leaf<'_>) -> Option<Role> {
        let (variable, usage) = (leaf.variable, self.usage(leaf));
        let hint = hints::of(&variable.name, &variable.ty);
        let does = |kinds: &[Kind]| {
            let mut accesses = self.flow.accesses(variable.object, 0..u64::MAX);
            accesses.any(|(phase, kind)| phase == Phase::Step && kinds.contains(&kind))
        };
        let is_private = matches!(variable.origin, Origin::Private { .. });
        let is_volatile = leaf.types().any(|it| it.is_volatile);
        let is_generated = hints::of_type(&variable.ty).is_some();
        Some(match (variable.origin, hint) {
            (Origin::Argument, _) => Role::Input,
            (Origin::Result, _) => Role::Output,
            (Origin::Scratch, _) => return None,
            // The variable that it points to has the role.
            _ if !self
                .flow
                .targets(variable.object, leaf.bytes.start)
                .is_empty()
                && !usage.is_written =>
            {
                return None;
            }
            (Origin::Setup, Some(Hint::Parameters | Hint::WorkArea)) => return None,
            (Origin::Setup, _) => {
                return (!usage.is_set_by_init && (usage.is_read || usage.is_read_by_init))
                    .then_some(Role::Setup);
            }
            _ if is_private
                && usage.is_set_by_init
                && usage.is_read
                && !usage.is_written
                && !usage.is_cleared =>
            {
                Role::Constant("set by init")
            }
            _ if is_private && (usage.is_written || usage.is_cleared) => Role::State,
            _ if is_private => {
                return usage
                    .is_read
                    .then_some(Role::Constant("`static` or `const`"));
            }
            // All ports count, so that the types are those of the model.
            (_, Some(Hint::Inputs))
                if usage.is_read
                    || (is_generated || variable.origin == Origin::Pointee)
                        && !usage.is_written
                        && (does(&[Kind::Read]) || variable.origin == Origin::Pointee) =>
            {
                if self.flow.is_constant(variable.object) {
                    Role::Constant("`static` or `const`")
                } else {
                    Role::Input
                }
            }
            (_, Some(Hint::Outputs))
                if does(&[Kind::Write, Kind::Clear])
                    && (is_generated || usage.is_written || !usage.is_read) =>
            {
                Role::Output
            }
            _ if is_volatile
                && usage.is_read
                && usage.writers.iter().any(|&it| self.is_handler(it)) =>
            {
                Role::Input
            }
            (_, Some(Hint::Context)) if let Some(is_output) = self.is_among_outputs(leaf) => {
                if is_output {
                    Role::Output
                } else {
                    usage.is_read.then_some(Role::State)?
                }
            }
            _ if usage.is_written || usage.is_cleared && !usage.is_read => {
                self.role_of_written(leaf, hint, &usage)
            }
            _ if usage.is_read => self.role_of_unwritten(leaf, hint, &usage, is_volatile),
            _ => return None,
        })
    }

    /// The elements of an output array that the step only reads, as in a process image.
    pub(super) fn input_elements(&self, leaf: &Leaf<'_>) -> Vec<u64> {
        let (variable, size) = (leaf.variable, leaf.ty().element().size);
        let is_flat = leaf
            .types()
            .filter(|it| matches!(it.kind, CKind::Array(..)))
            .count()
            == 1
            && matches!(&leaf.ty().kind, CKind::Array(it, _) if it.size == size);
        let has_values = variable.origin
            == Origin::Global {
                starts_as_zero: false,
            };
        if !is_flat || has_values || hints::of(&variable.name, &variable.ty).is_some() {
            return Vec::new();
        }
        let accesses = || {
            self.flow
                .accesses_of_bits(variable.object, leaf.bits.clone())
        };
        let is_input = |index: &u64| {
            let start = leaf.bytes.start + index * size;
            let is_read = |it: &Access| {
                (it.phase, it.kind) == (Phase::Step, Kind::Read)
                    && it.exactly == Some(start..start + size)
            };
            let may_write = |it: &Access| {
                it.kind == Kind::Write
                    && !matches!(it.phase, Phase::Outside(_))
                    && it.exactly.as_ref().is_none_or(|it| it.contains(&start))
            };
            accesses().any(is_read) && !accesses().any(may_write)
        };
        (0..leaf.ty().size / size).filter(is_input).collect()
    }

    /// SCADE heads the outputs in a context with a comment.
    fn is_among_outputs(&self, leaf: &Leaf<'_>) -> Option<bool> {
        let banner = self
            .sources
            .comments
            .banner(leaf.path.first()?.location.as_ref()?)?;
        Some(banner.contains("outputs") && !banner.contains("no "))
    }

    /// The caller has the only use for what the step never reads. What it does read may also be state.
    fn role_of_written(&self, leaf: &Leaf<'_>, hint: Option<Hint>, usage: &Usage) -> Role {
        let names = leaf.names();
        let is_output = match hint {
            _ if self.is_chart(leaf) => {
                let is_event = ["_raised", "_value"]
                    .iter()
                    .any(|it| names[names.len() - 1].ends_with(it));
                names[1] == "stateConfVector"
                    || names[1] == "state"
                    || names[1].starts_with("iface") && !(is_event && usage.is_read)
            }
            Some(Hint::WorkArea | Hint::Parameters) => false,
            Some(Hint::State | Hint::Context) => !usage.is_read,
            _ => true,
        };
        if is_output && leaf.is_number() {
            Role::Output
        } else {
            Role::State
        }
    }

    fn role_of_unwritten(
        &self,
        leaf: &Leaf<'_>,
        hint: Option<Hint>,
        usage: &Usage,
        is_volatile: bool,
    ) -> Role {
        let (variable, comment) = (leaf.variable, self.comment(leaf));
        let reason = match hint {
            _ if self.flow.is_constant(variable.object) && variable.origin != Origin::Pointee => {
                "`static` or `const`"
            }
            Some(Hint::Parameters) => "a parameter",
            _ if !usage.writers.is_empty() => return Role::Input,
            _ if comment.contains("Referenced by") => "a parameter",
            Some(Hint::WorkArea) if !usage.is_set_by_init => "the model's own, and always zero",
            _ if is_volatile || leaf.path.is_empty() && comment.contains("'<Root>/") => {
                return Role::Input;
            }
            _ if usage.is_set_by_init => "set by init",
            _ if variable.origin
                == (Origin::Global {
                    starts_as_zero: false,
                }) =>
            {
                "given an initial value"
            }
            _ if self.is_chart(leaf)
                && !leaf.names()[1].starts_with("iface")
                && leaf.names()[1] != "timeEvents" =>
            {
                "the model's own, and always zero"
            }
            _ => return Role::Input,
        };
        match usage.is_cleared
            && (usage.is_set_by_init
                || variable.origin
                    == (Origin::Global {
                        starts_as_zero: false,
                    })) {
            true => self.role_of_written(leaf, hint, usage),
            false => Role::Constant(reason),
        }
    }

    /// Whether the leaf is a member of a statechart's handle.
    fn is_chart(&self, leaf: &Leaf<'_>) -> bool {
        self.entries.is_statechart
            && leaf.variable.origin == Origin::Pointee
            && !leaf.path.is_empty()
    }

    pub(super) fn comment(&self, leaf: &Leaf<'_>) -> String {
        let (variable, comments) = (leaf.variable, &self.sources.comments);
        match leaf.path.last() {
            Some(member) => comments.on(member.location.as_ref(), None),
            None => comments.on(
                variable.location.as_ref(),
                (!variable.origin.is_in_rust()).then_some(&variable.name),
            ),
        }
    }
}
