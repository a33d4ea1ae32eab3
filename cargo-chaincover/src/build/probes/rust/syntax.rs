//! Puts probes into Rust source, without changing what it does.
//!
//! Macros are not yet expanded, so derived code and the compiler's checks get no probes.

use std::ops::Range;

use chaincover_core::goals::Decision;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, BinOp, Expr, UnOp};

use crate::build::probes::source::Source;
use crate::model::site::Construct;

const SUPPORT: &str = "crate::__chaincover";
/// Counts the conjuncts of a `let` chain that have held, so that its `else` knows which one failed.
const HELD: &str = "__chaincover_held";

pub fn add_probes(source: &mut Source) -> syn::Result<()> {
    // A first line like `#!/usr/bin/env …` is no Rust.
    let is_script =
        source.text.starts_with("#!") && !source.text[2..].trim_start().starts_with('[');
    let skipped = if is_script {
        source.text.lines().next().map_or(0, str::len)
    } else {
        0
    };
    let file = syn::parse_str(&(" ".repeat(skipped) + &source.text[skipped..]))?;
    Prober { source }.visit_file(&file);
    Ok(())
}

struct Prober<'a, 'b> {
    source: &'a mut Source<'b>,
}

fn range(code: &impl Spanned) -> Range<usize> {
    code.span().byte_range()
}

fn opening(probe: usize) -> String {
    format!(" {SUPPORT}::__chaincover_probe({probe}, ")
}

fn report(probe: usize, value: bool) -> String {
    format!("{}{value});", opening(probe))
}

fn unwrapped(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => unwrapped(&inner.expr),
        _ => expr,
    }
}

/// For `&&` and `||`, the value of the left operand that skips the right.
fn stops_at(expr: &Expr) -> Option<bool> {
    match expr {
        Expr::Binary(binary) if matches!(binary.op, BinOp::And(_)) => Some(false),
        Expr::Binary(binary) if matches!(binary.op, BinOp::Or(_)) => Some(true),
        _ => None,
    }
}

/// `a`, `b` and `c` of `a && b && c`.
fn operands(mut expr: &Expr, stops: bool) -> Vec<&Expr> {
    let mut found = Vec::new();
    while let (Expr::Binary(binary), true) = (expr, stops_at(expr) == Some(stops)) {
        found.push(&*binary.right);
        expr = &binary.left;
    }
    found.push(expr);
    found.reverse();
    found
}

fn has_let(condition: &Expr) -> bool {
    operands(condition, false)
        .iter()
        .any(|operand| matches!(operand, Expr::Let(_)))
}

/// Whether the form of `expr` alone shows that it is a `bool`.
fn is_boolean(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => {
            use BinOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
            matches!(
                binary.op,
                And(_) | Or(_) | Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_)
            )
        }
        Expr::Macro(call) => call
            .mac
            .path
            .segments
            .last()
            .is_some_and(|name| name.ident == "matches"),
        _ => false,
    }
}

fn is_property(attributes: &[Attribute]) -> bool {
    let mut names = attributes
        .iter()
        .filter_map(|attribute| attribute.path().segments.last());
    names.any(|name| name.ident == "property")
}

impl Prober<'_, '_> {
    fn number(&mut self, construct: Construct, place: &Range<usize>) -> usize {
        self.source
            .condition(construct, place.start, self.source.slice(place))
    }

    fn number_alone(&mut self, construct: Construct, place: &Range<usize>) -> usize {
        self.source
            .alone(construct, place.start, self.source.slice(place))
    }

    fn around(
        &mut self,
        place: Range<usize>,
        (before, after): (&str, &str),
        inside: impl FnOnce(&mut Self),
    ) {
        self.source.insert(place.start, before);
        inside(self);
        self.source.insert(place.end, after);
    }

    /// Makes `expr` a block that begins with `statements`.
    fn preceded(&mut self, statements: &str, expr: &Expr) {
        self.around(range(expr), (&format!("{{{statements} "), "}"), |this| {
            this.visit_expr(expr)
        });
    }

    fn decision(&mut self, expr: &Expr) {
        let decision = self.part(expr);
        self.source.decide(decision);
    }

    fn part(&mut self, expr: &Expr) -> Decision {
        let expr = unwrapped(expr);
        if let Some(stops_at) = stops_at(expr) {
            let operands = operands(expr, stops_at)
                .into_iter()
                .map(|operand| self.part(operand))
                .collect();
            return Decision::Lazy { stops_at, operands };
        }
        let construct = match expr {
            Expr::Unary(unary)
                if matches!(unary.op, UnOp::Not(_)) && is_boolean(unwrapped(&unary.expr)) =>
            {
                return Decision::Not(Box::new(self.part(&unary.expr)));
            }
            Expr::Lit(_) | Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) => {
                Construct::Literal
            }
            _ => Construct::Condition,
        };
        let place = range(expr);
        let probe = self.number(construct, &place);
        self.around(place, (&opening(probe), ")"), |this| this.look_inside(expr));
        Decision::Condition(probe)
    }

    /// Probes a condition with `let`s in it. A pattern's result can be reported only after the condition, so this
    /// returns the statements for the start of the body and those for the `else`.
    fn patterns(&mut self, conjuncts: &[&Expr]) -> (String, String) {
        let (mut on_success, mut on_failure, mut operands) =
            (String::new(), String::new(), Vec::new());
        for (index, &conjunct) in conjuncts.iter().enumerate() {
            let place = range(conjunct);
            let mut after = format!("{HELD} += 1;");
            if let Expr::Let(pattern) = conjunct {
                let probe = self.number(Construct::Pattern, &place);
                operands.push(Decision::Condition(probe));
                self.visit_expr(&pattern.expr);
                after += &report(probe, true);
                on_failure += &format!("if {HELD} == {index} {{{}}}", report(probe, false));
            } else {
                operands.push(self.part(conjunct));
            }
            if index + 1 == conjuncts.len() {
                on_success = after;
            } else {
                self.source
                    .insert(place.end, format!(" && {{ {after} true }}"));
            }
        }
        self.source.decide(Decision::Lazy {
            stops_at: false,
            operands,
        });
        (on_success, on_failure)
    }

    /// Probes a `let` condition and its body. Returns the statements for the `else`.
    fn if_let(&mut self, condition: &Expr, body: &syn::Block) -> String {
        let (on_success, on_failure) = self.patterns(&operands(condition, false));
        self.around(range(body), (&format!("{{ {on_success} "), "}"), |this| {
            this.visit_block(body)
        });
        on_failure
    }

    fn arms(&mut self, choice: &syn::ExprMatch) {
        self.visit_expr(&choice.expr);
        for arm in &choice.arms {
            let probe = (choice.arms.len() > 1)
                .then(|| self.number_alone(Construct::Arm, &range(&arm.pat)));
            match &arm.guard {
                // A guard has no `else` in which to report a failed pattern, so only the arm's probe covers its
                // patterns.
                Some((_, guard)) if has_let(guard) => {
                    for conjunct in operands(guard, false) {
                        match conjunct {
                            Expr::Let(pattern) => self.visit_expr(&pattern.expr),
                            _ => self.decision(conjunct),
                        }
                    }
                }
                Some((_, guard)) => self.decision(guard),
                None => {}
            }
            match probe {
                Some(probe) => self.preceded(&report(probe, true), &arm.body),
                None => self.visit_expr(&arm.body),
            }
        }
    }

    /// Probes what `expr` holds, but not its own value.
    fn look_inside(&mut self, expr: &Expr) {
        let counter = format!("let mut {HELD} = 0_u32;");
        match expr {
            Expr::If(choice) if has_let(&choice.cond) => {
                self.source
                    .insert(range(&choice.if_token).start, format!("{{ {counter} "));
                let on_failure = self.if_let(&choice.cond, &choice.then_branch);
                match &choice.else_branch {
                    Some((_, otherwise)) => self.preceded(&on_failure, otherwise),
                    None => self
                        .source
                        .insert(range(expr).end, format!(" else {{ {on_failure} }}")),
                }
                self.source.insert(range(expr).end, "}");
            }
            Expr::If(choice) => {
                self.decision(&choice.cond);
                self.visit_block(&choice.then_branch);
                choice
                    .else_branch
                    .iter()
                    .for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            Expr::While(repeat) if has_let(&repeat.cond) => {
                self.source
                    .insert(range(&repeat.cond).start, format!("true {{ {counter} if "));
                let on_failure = self.if_let(&repeat.cond, &repeat.body);
                self.source.insert(
                    range(expr).end,
                    format!(" else {{ {on_failure} break; }} }}"),
                );
            }
            Expr::While(repeat) => {
                self.decision(&repeat.cond);
                self.visit_block(&repeat.body);
            }
            Expr::ForLoop(repeat) => {
                let items = range(&repeat.expr);
                let probe =
                    self.number_alone(Construct::For, &(range(&repeat.for_token).start..items.end));
                let before = format!(" {SUPPORT}::rounds::<{probe}, _>(");
                self.around(items, (&before, ")"), |this| this.visit_expr(&repeat.expr));
                self.visit_block(&repeat.body);
            }
            Expr::Try(question) => {
                let text = self.source.slice(&range(expr));
                let probe = self.source.alone(
                    Construct::Question,
                    range(&question.question_token).start,
                    text,
                );
                let before = format!(" {SUPPORT}::question::<{probe}, _>(");
                self.around(range(&question.expr), (&before, ")"), |this| {
                    this.visit_expr(&question.expr)
                });
            }
            Expr::Match(choice) => self.arms(choice),
            Expr::Repeat(array) => self.visit_expr(&array.expr),
            Expr::Const(_) => {}
            _ => visit::visit_expr(self, expr),
        }
    }
}

impl Visit<'_> for Prober<'_, '_> {
    fn visit_expr(&mut self, expr: &Expr) {
        if is_boolean(expr) {
            self.decision(expr);
        } else {
            self.look_inside(expr);
        }
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let Some(init) = &local.init else { return };
        self.visit_expr(&init.expr);
        let Some((_, otherwise)) = &init.diverge else {
            return;
        };
        let probe = self.number_alone(
            Construct::Pattern,
            &(range(&local.let_token).start..range(&init.expr).end),
        );
        self.preceded(&report(probe, false), otherwise);
        let gates = local
            .attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("cfg"));
        let gates: String = gates
            .map(|gate| self.source.slice(&range(gate)).replace('\n', " "))
            .collect();
        self.source
            .insert(range(&local.semi_token).end, gates + &report(probe, true));
    }

    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Fn(function) if is_property(&function.attrs) => {}
            syn::Item::Enum(_) => {}
            _ => visit::visit_item(self, item),
        }
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        if !is_property(&function.attrs) {
            self.visit_block(&function.block);
        }
    }

    fn visit_attribute(&mut self, _: &Attribute) {}
    fn visit_generic_argument(&mut self, _: &syn::GenericArgument) {}
    fn visit_generics(&mut self, _: &syn::Generics) {}
    fn visit_pat(&mut self, _: &syn::Pat) {}
    fn visit_type(&mut self, _: &syn::Type) {}
}
