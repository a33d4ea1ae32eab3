//! Which variables and members some functions read and write, judged by their tokens alone.

use std::collections::BTreeSet;

use super::Function;
use super::tokens::{group_length, is_name, list};

const ASSIGNMENTS: [&str; 13] = [
    "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "++", "--",
];

/// Sets of names. A member's name has a dot in front.
#[derive(Default)]
pub struct Usage {
    pub mentioned: BTreeSet<String>,
    pub written: BTreeSet<String>,
    /// The names that are written with something other than a plain zero.
    pub set: BTreeSet<String>,
}

impl Usage {
    /// The usage of the functions that `roots` name, and of all functions that they reach.
    pub fn of<'a>(roots: impl IntoIterator<Item = &'a String>, functions: &[&'a Function]) -> Self {
        let mut usage = Self::default();
        let mut pending: Vec<_> = roots.into_iter().collect();
        usage
            .mentioned
            .extend(pending.iter().map(|&name| name.clone()));
        let mut seen = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if seen.insert(name) {
                for function in functions.iter().filter(|function| function.name == *name) {
                    usage.read(&function.body, functions);
                    pending.extend(function.body.iter().filter(|token| is_name(token)));
                }
            }
        }
        usage
    }

    fn read(&mut self, body: &[String], functions: &[&Function]) {
        let token = |at: usize| body.get(at).map_or("", String::as_str);
        // The first token of each argument that a callee may write through.
        let mut lent = BTreeSet::new();
        for start in 1..body.len() {
            let before = token(start - 1);
            if !is_name(token(start)) || matches!(before, "." | "->") {
                continue;
            }
            if token(start + 1) == "(" {
                let arguments = list(&body[start + 1..]).into_iter().enumerate();
                for (_, (offset, argument)) in
                    arguments.filter(|(index, _)| may_write(token(start), *index, functions))
                {
                    let name = argument
                        .iter()
                        .position(|token| is_name(token) && token != "void");
                    lent.extend(name.map(|name| start + 1 + offset + name));
                }
            }
            let (mut path, mut end) = (vec![token(start).to_owned()], start + 1);
            loop {
                match token(end) {
                    "[" => end += group_length(&body[end..]),
                    "." | "->" => {
                        path.push(format!(".{}", token(end + 1)));
                        end += 2;
                    }
                    ")" if before == "*"
                        && token(start.wrapping_sub(2)) == "("
                        && token(end - 1) != ")" =>
                    {
                        end += 1
                    }
                    _ => break,
                }
            }
            let is_aliased = before == "&" && token(start.wrapping_sub(2)) == "=";
            if ASSIGNMENTS.contains(&token(end))
                || matches!(before, "++" | "--")
                || is_aliased
                || lent.contains(&start)
            {
                let mut value = body.iter().skip(end + 1).take_while(|token| *token != ";");
                let is_cleared = token(end) == "=" && value.all(|token| is_zero_or_cast(token));
                let is_memset = body[..start]
                    .iter()
                    .rev()
                    .take(8)
                    .any(|token| token == "memset");
                if !is_cleared && !is_memset {
                    self.set.extend(path.iter().cloned());
                }
                self.written.extend(path.iter().cloned());
            }
            self.mentioned.extend(path);
        }
    }
}

fn may_write(callee: &str, position: usize, functions: &[&Function]) -> bool {
    let Some(function) = functions.iter().find(|function| function.name == callee) else {
        return position == 0 && matches!(callee, "memcpy" | "memmove" | "memset");
    };
    let parameter = function
        .parameters
        .get(position)
        .map_or(&[][..], Vec::as_slice);
    let pointer = parameter
        .iter()
        .position(|token| token == "*" || token == "[");
    pointer.is_some_and(|pointer| !parameter[..pointer].iter().any(|token| token == "const"))
}

fn is_zero_or_cast(token: &str) -> bool {
    let is_zero = token
        .trim_end_matches(['u', 'U', 'f', 'F', 'l', 'L'])
        .parse()
        == Ok(0.0);
    is_zero || matches!(token, "(" | ")") || token.ends_with("_T") || token.ends_with("_t")
}

#[cfg(test)]
mod tests {
    use super::super::outline::Outline;
    use super::super::tokens::Tokens;
    use super::*;

    #[test]
    fn follows_calls_and_tells_writes_from_reads() {
        let code = "static void put(int *to, const int from[]) { (*to)++; }
            void unused(void) { idle = 1; }
            void step(T *s) { s->a[i].b += in.c; put(&lent, table); zero = (real_T)0.0; if (flag) ++count; }";
        let outline = Outline::new(&Tokens::new(code).own);
        let usage = Usage::of(
            [&"step".to_owned()],
            &outline.functions.iter().collect::<Vec<_>>(),
        );
        assert_eq!(
            Vec::from_iter(&usage.written),
            [".a", ".b", "count", "lent", "s", "to", "zero"]
        );
        assert!(!usage.set.contains("zero") && usage.set.contains("count"));
        assert!(usage.mentioned.contains(".c") && !usage.mentioned.contains("idle"));
    }
}
