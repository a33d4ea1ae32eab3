//! Splits expressions into *paths*: cases in which each value is a linear form.
//!
//! A word's form is congruent to its value, modulo its width. A value that is not linear gets a new dimension, and a
//! condition that is not linear goes both ways. So the paths cover all that the expressions can do.

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::{Form, Region, Span};
use crate::system::{BinaryOp, Choice, CompareOp, Expr, Exprs, Node, UnaryOp, Var, mask, signed};

/// A wider value is not looked into.
const MAX_WIDTH: u32 = 66;
const MAX_FACTOR: i128 = 1 << 20;
const MAX_TERMS: usize = 6;
/// A quotient or a wrap-around is split into cases only if it has at most this many.
const MAX_CASES: i128 = 4;

/// What is the same on all paths.
pub struct Scope<'a> {
    pub exprs: &'a Exprs,
    pub choices: &'a [Choice],
    /// The kept counters, which are the first dimensions, and the span of each.
    pub counters: &'a [(usize, Span)],
    /// The expressions that read state, but no kept counter.
    pub foreign: FxHashSet<Expr>,
}

pub struct Path<'a> {
    scope: &'a Scope<'a>,
    pub region: Region,
    forms: FxHashMap<Expr, Form>,
    /// The way that each open question is answered, in the order that they come up.
    answers: Vec<bool>,
    asked: usize,
    is_feasible: bool,
}

impl Scope<'_> {
    /// What `walk` gives on each path. Returns `None` if there are more paths than `left`, which is counted down.
    pub fn each_path<T>(
        &self,
        left: &mut usize,
        mut walk: impl FnMut(&mut Path) -> Option<T>,
    ) -> Option<Vec<T>> {
        let (mut answers, mut results) = (Vec::new(), Vec::new());
        loop {
            *left = left.checked_sub(1)?;
            let region = Region {
                spans: self.counters.iter().map(|&(_, span)| span).collect(),
                relations: Vec::new(),
            };
            let mut path = Path {
                scope: self,
                region,
                forms: FxHashMap::default(),
                answers,
                asked: 0,
                is_feasible: true,
            };
            results.extend(walk(&mut path).filter(|_| path.is_feasible));
            answers = path.answers;
            let Some(last) = answers.iter().rposition(|answer| !answer) else {
                return Some(results);
            };
            answers.truncate(last);
            answers.push(true);
        }
    }
}

impl Path<'_> {
    pub fn holds(&mut self, condition: Expr) -> bool {
        self.value(condition) == 1
    }

    /// Whether all `conditions` may hold. Those about foreign state are taken to.
    pub fn may_hold(&mut self, conditions: &[Expr]) -> bool {
        !conditions.contains(&Expr::FALSE)
            && conditions
                .iter()
                .all(|it| self.scope.foreign.contains(it) || self.holds(*it))
    }

    /// As [`Path::may_hold`], but with only one path for "no", which is not narrowed by that answer.
    pub fn may_hit(&mut self, conditions: &[Expr]) -> bool {
        let (asked, region, forms) = (self.asked, self.region.clone(), self.forms.clone());
        let (was_feasible, holds) = (self.is_feasible, self.may_hold(conditions));
        if self.asked == asked {
            return holds;
        }
        let is_feasible = std::mem::replace(&mut self.is_feasible, was_feasible);
        if !self.answers[asked..self.asked].contains(&true) && !self.guess() {
            (self.region, self.forms) = (region, forms);
            return false;
        }
        self.is_feasible = is_feasible && holds;
        true
    }

    /// The unsigned value, with one path for each that it can have.
    pub fn value(&mut self, expr: Expr) -> i128 {
        let form = self.number(expr, 0);
        self.quotient(&form, 1)
    }

    /// A form that equals the value, in the reading of its bits whose least number is `lowest`.
    pub fn number(&mut self, expr: Expr, lowest: i128) -> Form {
        let (form, modulus) = (self.form(expr), 1 << self.scope.exprs.width(expr));
        match self.has_few_quotients(&form.shifted(-lowest), modulus) {
            true => form.shifted(-modulus * self.quotient(&form.shifted(-lowest), modulus)),
            false => self.unknown([lowest, lowest + modulus - 1]),
        }
    }

    fn has_few_quotients(&self, form: &Form, divisor: i128) -> bool {
        let [low, high] = self.region.span(form).map(|end| end.div_euclid(divisor));
        high - low < MAX_CASES
    }

    /// The quotient, rounded down, with one path for each that it can be.
    fn quotient(&mut self, form: &Form, divisor: i128) -> i128 {
        let [mut low, mut high] = self.region.span(form).map(|end| end.div_euclid(divisor));
        while low < high {
            let middle = low + (high - low + 1) / 2;
            (low, high) = if self.is_natural(&form.shifted(-middle * divisor)) {
                (middle, high)
            } else {
                (low, middle - 1)
            };
        }
        low
    }

    /// Whether the form is at least 0.
    fn is_natural(&mut self, form: &Form) -> bool {
        let [low, high] = self.region.span(form);
        if low >= 0 || high < 0 {
            return low >= 0;
        }
        let answer = self.guess();
        self.is_feasible &= self
            .region
            .restrict(form, if answer { [0, high] } else { [low, -1] });
        answer
    }

    fn guess(&mut self) -> bool {
        if !self.is_feasible {
            return false;
        }
        self.asked += 1;
        self.answers
            .resize(self.answers.len().max(self.asked), false);
        self.answers[self.asked - 1]
    }

    fn unknown(&mut self, span: Span) -> Form {
        self.region.spans.push(span);
        Form::of(self.region.spans.len() - 1)
    }

    pub fn form(&mut self, expr: Expr) -> Form {
        if let Some(form) = self.forms.get(&expr) {
            return form.clone();
        }
        crate::work::charge(300);
        let exprs = self.scope.exprs;
        let (width, range) = (exprs.width(expr), exprs.range(expr));
        let is_tame = |form: &Form| {
            form.terms.len() <= MAX_TERMS && form.terms.iter().all(|(_, it)| it.abs() <= MAX_FACTOR)
        };
        let form = match self.linear(expr).filter(is_tame) {
            Some(form) => Form {
                constant: signed(form.constant as u128, width),
                ..form
            },
            None if width == 1 => Form::constant(self.guess().into()),
            None => self.unknown([range.min as i128, range.max as i128]),
        };
        self.forms.insert(expr, form.clone());
        form
    }

    fn linear(&mut self, expr: Expr) -> Option<Form> {
        use BinaryOp::{
            Add, And, Mul, Or, SignedDiv, SignedRem, Sub, UnsignedDiv, UnsignedRem, Xor,
        };
        let Scope {
            exprs,
            choices,
            counters,
            foreign,
        } = self.scope;
        let (node, width) = (exprs.node(expr), exprs.width(expr));
        let is_choice_of_words = width > 1 && matches!(node, Node::Ite(..));
        if foreign.contains(&expr) && !is_choice_of_words
            || node.operands().any(|it| exprs.width(it) > MAX_WIDTH)
        {
            return None;
        }
        let lowest = |it: Expr| -1 << (exprs.width(it) - 1);
        let truth = |holds: bool| Form::constant(holds.into());
        Some(match node {
            Node::Const(value) => Form::constant(value as i128),
            Node::Var(Var::State(index)) => {
                Form::of(counters.iter().position(|&(it, _)| it == index as usize)?)
            }
            Node::Var(Var::Input { index, .. }) if width > 1 => {
                self.unknown([0, choices[index as usize].max as i128])
            }
            Node::Ite(condition, a, b) => {
                let chosen = if self.holds(condition) { a } else { b };
                self.form(chosen)
            }
            Node::Binary(And, a, b) if width == 1 => truth(self.holds(a) && self.holds(b)),
            Node::Binary(Or, a, b) if width == 1 => truth(self.holds(a) || self.holds(b)),
            Node::Binary(Xor, a, b) if width == 1 => truth(self.holds(a) != self.holds(b)),
            Node::Unary(UnaryOp::Not, a) => self.form(a).times(-1).shifted(-1),
            Node::Binary(op @ (Add | Sub), a, b) => self
                .form(a)
                .plus(if op == Add { 1 } else { -1 }, &self.form(b)),
            Node::Binary(Mul, a, b) => {
                let (a, b) = (self.form(a), self.form(b));
                let small = |form: &Form| form.as_constant().filter(|it| it.abs() <= MAX_FACTOR);
                small(&b)
                    .map(|factor| a.times(factor))
                    .or_else(|| Some(b.times(small(&a)?)))?
            }
            Node::Binary(op @ (UnsignedDiv | UnsignedRem | SignedDiv | SignedRem), a, b) => {
                let divisor = self.form(b).as_constant().filter(|it| *it > 0)?;
                let dividend = self.number(a, 0);
                let is_signed = matches!(op, SignedDiv | SignedRem)
                    && self.is_natural(&dividend.shifted(lowest(a)));
                (!is_signed && self.has_few_quotients(&dividend, divisor)).then_some(())?;
                let quotient = self.quotient(&dividend, divisor);
                if matches!(op, UnsignedDiv | SignedDiv) {
                    Form::constant(quotient)
                } else {
                    dividend.shifted(-quotient * divisor)
                }
            }
            Node::Binary(op, a, b) => {
                let [a, b] = [self.form(a).as_constant()?, self.form(b).as_constant()?]
                    .map(|it| it as u128 & mask(width));
                Form::constant(op.apply(a, b, width) as i128)
            }
            Node::Compare(CompareOp::Equal, a, b) => {
                let (difference, modulus) =
                    (self.form(a).plus(-1, &self.form(b)), 1 << exprs.width(a));
                self.has_few_quotients(&difference, modulus).then_some(())?;
                let excess = difference.shifted(-modulus * self.quotient(&difference, modulus));
                truth(self.is_natural(&excess.times(-1)))
            }
            Node::Compare(op, a, b) => {
                let lowest = if op == CompareOp::SignedLess {
                    lowest(a)
                } else {
                    0
                };
                let difference = self.number(a, lowest).plus(-1, &self.number(b, lowest));
                truth(!self.is_natural(&difference))
            }
            Node::Extract(a, 0) if width > 1 => self.form(a),
            Node::Extract(a, low) => {
                let whole = self.form(a);
                self.has_few_quotients(&whole, 1 << low)
                    .then(|| Form::constant(self.quotient(&whole, 1 << low)))?
            }
            Node::Concat(high, low) => {
                let (high, shift) = (self.form(high), exprs.width(low));
                (high.terms.is_empty() || 1 << shift <= MAX_FACTOR)
                    .then(|| self.number(low, 0).plus(1 << shift, &high))?
            }
            Node::SignExtend(a) => self.number(a, lowest(a)),
            _ => return None,
        })
    }
}
