//! The product machine of two models, on which their equivalence is a safety property.

use super::outputs::{self, Field, Mismatch};
use crate::analysis::Model;
use crate::system::{Expr, Exprs, FaultKind, Node, System, Var};

/// Two models that take the same inputs. If the second one's `init` takes an argument, it gets the same as the first's.
pub struct Product {
    /// The state, faults, hints and goals of the first model, then those of the second. A step is viable
    /// if it is for both.
    pub model: Model,
    /// The two models as they were encoded, kept for the audit.
    pub(super) sides: [Model; 2],
    /// How many of the goals are the first model's.
    pub first_goals: usize,
    pub(super) fields: Vec<Field>,
    /// For each side, the condition that the parameters are valid and its `init` returns.
    pub(super) starts: [Expr; 2],
    /// For each side, the condition that it panics on a step that neither side's constraints forbid.
    pub(super) panics: [Expr; 2],
    pub(super) differs: Expr,
    pub(super) dispute: Expr,
}

impl Product {
    /// Floats in the outputs may be up to `tolerance` apart.
    pub fn new(sides: [Model; 2], tolerance: f64) -> Result<Self, Mismatch> {
        let [mut model, second] = sides.clone();
        let system = &mut model.system;
        let mut other = second.system;
        // A step that always panics shows no output, whatever its type.
        let both_return = system.viable() != Expr::FALSE && other.viable() != Expr::FALSE;
        adopt(&mut other, &mut system.exprs, system.states.len() as u32);
        let fields = match both_return {
            true => outputs::pair(
                &mut system.exprs,
                [&system.outputs, &other.outputs],
                tolerance,
            )?,
            false => Vec::new(),
        };

        let exprs = &mut system.exprs;
        let faults = [&system.faults, &other.faults];
        let faulty = faults.map(|all| exprs.any(all.iter().map(|fault| fault.when)));
        // A constraint that panics does not forbid the step: the panic is compared like any other.
        let attempted = [
            exprs.or(system.allowed, faulty[0]),
            exprs.or(other.allowed, faulty[1]),
        ];
        let allowed = exprs.all(attempted);
        let mut any_fault = |side: usize, is_panic: bool| {
            let all = faults[side].iter();
            let chosen = all.filter(|fault| (fault.kind == FaultKind::Panic) == is_panic);
            let any = exprs.any(chosen.map(|fault| fault.when));
            exprs.and(allowed, any)
        };
        let panics = [any_fault(0, true), any_fault(1, true)];
        let gaps = [any_fault(0, false), any_fault(1, false)];
        let (some_panic, gap) = (exprs.any(panics), exprs.any(gaps));
        let one_panics = exprs.xor(panics[0], panics[1]);
        let apart = exprs.any(fields.iter().map(|field| field.differs));
        let differs = exprs.ite(some_panic, one_panics, apart);
        let differs = exprs.and_not(differs, gap);
        let dispute = exprs.xor(attempted[0], attempted[1]);

        let second_alone = exprs.and_not(allowed, faulty[0]);
        for (faults, condition) in [
            (&mut system.faults, allowed),
            (&mut other.faults, second_alone),
        ] {
            for fault in faults {
                fault.when = exprs.and(fault.when, condition);
            }
        }
        let in_range = model
            .parameter
            .as_ref()
            .map_or(Expr::TRUE, |it| it.domain.valid);
        let starts = [
            system.parameters.valid,
            exprs.and(other.parameters.valid, in_range),
        ];
        system.parameters.valid = exprs.all(starts);
        (system.allowed, system.accepting) = (allowed, Expr::TRUE);
        let first_goals = system.goals.len();
        system.states.extend(other.states);
        system.faults.extend(other.faults);
        system.goals.extend(other.goals);
        system.hints.extend(other.hints);
        system.outputs.clear();

        model.has_globals |= second.has_globals;
        model.warnings.extend(second.warnings);
        model.c_functions.extend(second.c_functions);
        model.unwritten.extend(second.unwritten);
        model.obstacle = model.obstacle.or(second.obstacle);
        model.functions.clear();
        second
            .doubt
            .into_iter()
            .for_each(|doubt| model.add_doubt(doubt));
        Ok(Self {
            model,
            sides,
            first_goals,
            fields,
            starts,
            panics,
            differs,
            dispute,
        })
    }
}

/// Rebuilds the expressions of `system` in `arena`, with its state numbered from `first_state`.
fn adopt(system: &mut System, arena: &mut Exprs, first_state: u32) {
    let mut roots = system.roots();
    let mut rest = vec![&mut system.parameters.valid];
    rest.extend(system.states.iter_mut().map(|state| &mut state.init));
    rest.extend(system.outputs.iter_mut().map(|output| &mut output.live));
    let all: Vec<Expr> = roots
        .iter()
        .copied()
        .chain(rest.iter().map(|it| **it))
        .collect();

    let mut copies = vec![Expr::FALSE; system.exprs.count()];
    for expr in system.exprs.cone(&all) {
        let node = match system.exprs.node(expr) {
            Node::Var(Var::State(index)) => Node::Var(Var::State(first_state + index)),
            node => node.map_operands(|operand| copies[operand.index()]),
        };
        copies[expr.index()] = arena.make(node, system.exprs.width(expr));
    }
    for root in rest.into_iter().chain(&mut roots) {
        *root = copies[root.index()];
    }
    system.set_roots(&roots);
}
