//! Puts probes into C source, without changing what it does.
//!
//! The text is not preprocessed, so it cannot be parsed. Splitting it is enough, since only `?:`, assignments and
//! commas bind more loosely than `&&` and `||`. The text between two of those, or a statement's bounds, is a whole
//! expression or a piece of a declaration without `&&` and `||`. Code under an `#if` that is off gets probes too, but
//! they never reach the IR.

use std::ops::Range;

use chaincover_core::goals::{Decision, PROBE};

use super::tokens::{Token, tokens};
use crate::build::probes::source::Source;
use crate::model::site::Construct;

/// A variable that is true from a `switch` to the first label that it meets. It tells a jump from falling through.
const JUMPED: &str = "__chaincover_jumped";

const BOUNDS: [&str; 27] = [
    ";", "{", "}", ",", "?", ":", "=", "+=", "-=", "*=", "/=", "%=", "&=", "^=", "|=", "<<=",
    ">>=", "return", "else", "do", "goto", "if", "while", "for", "switch", "case", "default",
];
const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];
/// Calls whose arguments get no probes, because they are checks or are not evaluated.
const LEFT_ALONE: [&str; 9] = [
    "assert",
    "static_assert",
    "_Static_assert",
    "__CPROVER_assume",
    "__CPROVER_assert",
    "sizeof",
    "__attribute__",
    "__asm__",
    "asm",
];

/// Indices of tokens.
type Span = Range<usize>;

pub fn add_probes(source: &mut Source) {
    let tokens = tokens(source.text);
    Prober {
        source,
        tokens: &tokens,
    }
    .sequence(0..tokens.len(), false);
}

struct Prober<'a, 'b> {
    source: &'a mut Source<'b>,
    tokens: &'a [Token<'a>],
}

impl<'a> Prober<'a, '_> {
    fn text(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| token.text)
    }

    fn bytes(&self, span: &Span) -> Range<usize> {
        self.tokens[span.start].start..self.tokens[span.end - 1].range().end
    }

    /// What stands between the bracket at `index` and its partner.
    fn inside(&self, index: usize, openers: &[&str]) -> Option<Span> {
        let token = self
            .tokens
            .get(index)
            .filter(|token| openers.contains(&token.text))?;
        Some(index + 1..token.closer?)
    }

    /// The tokens of `span` outside round and square brackets. An opening bracket stands for its whole group.
    fn level(&self, span: &Span) -> Vec<usize> {
        let next = |&index: &usize| {
            Some(
                self.inside(index, &["(", "["])
                    .map_or(index, |group| group.end)
                    + 1,
            )
        };
        std::iter::successors(Some(span.start), next)
            .take_while(|&index| index < span.end)
            .collect()
    }

    fn has(&self, span: &Span, words: &[&str]) -> bool {
        self.level(span)
            .into_iter()
            .any(|index| words.contains(&self.text(index)))
    }

    fn split(&self, span: &Span, word: &str) -> Vec<Span> {
        let cuts = self
            .level(span)
            .into_iter()
            .filter(|&index| self.text(index) == word);
        let mut start = span.start;
        cuts.chain([span.end])
            .map(|cut| std::mem::replace(&mut start, cut + 1)..cut)
            .collect()
    }

    fn has_directive(&self, span: &Span) -> bool {
        self.tokens[span.clone()]
            .iter()
            .skip(1)
            .any(|token| token.follows_directive)
    }

    /// `span` without the parentheses that enclose all of it.
    fn unwrapped(&self, mut span: Span) -> Span {
        while let Some(inner) = self
            .inside(span.start, &["("])
            .filter(|inner| inner.end + 1 == span.end && !inner.is_empty())
        {
            span = inner;
        }
        span
    }

    /// Probes a sequence of statements, declarations or arguments. `in_switch` says that [`JUMPED`] is declared.
    fn sequence(&mut self, span: Span, in_switch: bool) {
        let mut start = span.start;
        for index in self.level(&span) {
            if index < start || !BOUNDS.contains(&self.text(index)) {
                continue;
            }
            // In GNU's `a ?: b` the condition is also a value.
            if self.text(index) == "?"
                && self.text(index + 1) != ":"
                && !self.has_directive(&(start..index))
            {
                self.decision(start..index);
            } else {
                self.value(start..index);
            }
            start = self.statement(index, in_switch);
        }
        self.value(start.min(span.end)..span.end);
    }

    /// Probes the head of the statement that begins at `index`, if one does. Gives the index to go on from.
    fn statement(&mut self, index: usize, in_switch: bool) -> usize {
        match (self.text(index), self.inside(index + 1, &["("])) {
            ("if" | "while", Some(head)) => {
                self.decision(head.clone());
                head.end + 1
            }
            ("for", Some(head)) => {
                for (place, part) in self.split(&head, ";").into_iter().enumerate() {
                    if place == 1 {
                        self.decision(part)
                    } else {
                        self.sequence(part, false)
                    }
                }
                head.end + 1
            }
            ("switch", Some(head)) => self.switch(index, head),
            ("case" | "default", _) if in_switch => self.label(index),
            _ => index + 1,
        }
    }

    fn switch(&mut self, index: usize, head: Span) -> usize {
        let Some(body) = self
            .inside(head.end + 1, &["{"])
            .filter(|_| !self.has_directive(&(index..head.end + 2)))
        else {
            return index + 1;
        };
        let whole = self.bytes(&(index..body.end + 1));
        self.source
            .insert(whole.start, format!("{{ _Bool {JUMPED} = 1; "));
        self.sequence(head.clone(), false);
        if !self.has_default(&body) {
            let probe = self.source.alone(
                Construct::Switch,
                whole.start,
                self.source.slice(&self.bytes(&(index..head.end + 1))),
            );
            self.source.insert(
                self.tokens[head.end + 1].range().end,
                format!(" default: {PROBE}({probe}, 1); break; "),
            );
        }
        self.sequence(body.clone(), true);
        self.source.insert(whole.end, "}");
        body.end + 1
    }

    fn has_default(&self, body: &Span) -> bool {
        let mut index = body.start;
        while index < body.end && (self.text(index), self.text(index + 1)) != ("default", ":") {
            let head = self
                .inside(index + 1, &["("])
                .filter(|_| self.text(index) == "switch");
            index = head
                .and_then(|head| self.inside(head.end + 1, &["{"]))
                .map_or(index, |inner| inner.end)
                + 1;
        }
        index < body.end
    }

    fn label(&mut self, index: usize) -> usize {
        let mut questions = 0;
        let colon = (index..self.tokens.len()).find(|&at| {
            questions += i32::from(self.text(at) == "?") - i32::from(self.text(at) == ":");
            questions < 0
        });
        // `_Generic` has a `default` too.
        let Some(colon) = colon.filter(|_| self.text(index - 1) != ",") else {
            return index + 1;
        };
        let place = self.bytes(&(index..colon));
        let probe = self
            .source
            .alone(Construct::Arm, place.start, self.source.slice(&place));
        self.source.insert(
            self.tokens[colon].range().end,
            format!(" {PROBE}({probe}, {JUMPED}); {JUMPED} = 0; "),
        );
        colon + 1
    }

    /// Whether the form of `span` alone shows that its value is 0 or 1. `span` must hold no [`BOUNDS`].
    fn is_boolean(&self, span: &Span) -> bool {
        let level = self.level(span);
        let is_operator = |word: &str| ["&&", "||"].contains(&word) || COMPARISONS.contains(&word);
        let is_bitwise = |&index: &usize| {
            let takes_address = self.text(index) == "&"
                && (index == span.start || is_operator(self.text(index - 1)));
            ["&", "|", "^"].contains(&self.text(index)) && !takes_address
        };
        // A macro's argument may be a bare operator, as in `CHECK(a, <, b)`.
        let is_whole = !span.is_empty()
            && !is_operator(self.text(span.start))
            && !is_operator(self.text(span.end - 1));
        is_whole
            && (self.has(span, &["&&", "||"])
                || self.has(span, &COMPARISONS) && !level.iter().any(is_bitwise))
    }

    fn value(&mut self, span: Span) {
        if self.is_boolean(&span) && !self.has_directive(&span) {
            self.decision(span);
        } else {
            self.groups(&span);
        }
    }

    fn groups(&mut self, span: &Span) {
        for index in self.level(span) {
            let is_left_alone = index > 0 && LEFT_ALONE.contains(&self.text(index - 1));
            if let Some(group) = self.inside(index, &["(", "["]).filter(|_| !is_left_alone) {
                self.sequence(group, false);
            }
        }
    }

    fn decision(&mut self, span: Span) {
        if span.is_empty() {
            return;
        }
        let decision = if self.has_directive(&(span.start - 1..self.tokens.len().min(span.end + 1)))
            && self.text(span.start - 1) == "("
            && self.text(span.end) == ")"
        {
            // Which operands there are depends on the preprocessor, so all of it is one condition.
            let place = self.bytes(&span);
            let probe =
                self.source
                    .condition(Construct::Condition, place.start, self.source.slice(&place));
            self.source.insert(
                self.tokens[span.start - 1].range().end,
                format!("{PROBE}({probe}, ("),
            );
            self.source.insert(self.tokens[span.end].start, "))");
            Decision::Condition(probe)
        } else if self.has_directive(&span) {
            return;
        } else {
            // A constant expression keeps its own text: it is no decision, and may stand where C allows no call.
            let (place, copy) = (self.bytes(&span), self.copy(&span));
            self.source.insert(
                place.start,
                format!(" __builtin_choose_expr(__builtin_constant_p(({copy})), ({copy}), ("),
            );
            let decision = self.part(span);
            self.source.insert(place.end, "))");
            decision
        };
        self.source.decide(decision);
    }

    /// The text of `span` on one line, without comments.
    fn copy(&self, span: &Span) -> String {
        let mut copy = String::new();
        for index in span.clone() {
            let is_apart =
                index > span.start && self.tokens[index - 1].range().end < self.tokens[index].start;
            copy.extend([if is_apart { " " } else { "" }, self.text(index)]);
        }
        copy
    }

    fn part(&mut self, span: Span) -> Decision {
        let span = self.unwrapped(span);
        let is_plain = !self.has(&span, &BOUNDS);
        for (operator, stops_at) in [("||", true), ("&&", false)] {
            let operands = self.split(&span, operator);
            if is_plain && operands.len() > 1 && !operands.iter().any(Span::is_empty) {
                let operands = operands
                    .into_iter()
                    .map(|operand| self.part(operand))
                    .collect();
                return Decision::Lazy { stops_at, operands };
            }
        }
        let negated = self.unwrapped(span.start + 1..span.end);
        if self.text(span.start) == "!"
            && negated.end < span.end
            && !self.has(&negated, &BOUNDS)
            && self.is_boolean(&negated)
        {
            return Decision::Not(Box::new(self.part(negated)));
        }
        let word = self.text(span.start);
        let is_literal = span.len() == 1
            && (word.starts_with(|c: char| c.is_ascii_digit())
                || ["true", "false"].contains(&word));
        let construct = if is_literal {
            Construct::Literal
        } else {
            Construct::Condition
        };
        let place = self.bytes(&span);
        let probe = self
            .source
            .condition(construct, place.start, &self.copy(&span));
        self.source
            .insert(place.start, format!("{PROBE}({probe}, ("));
        if is_plain {
            self.groups(&span)
        } else {
            self.sequence(span, false)
        }
        self.source.insert(place.end, "))");
        Decision::Condition(probe)
    }
}
