//! A chain's inputs, as leaves.

use super::host::Host;
use crate::harness::json::{List, Value};
use core::fmt::{self, Display, Formatter};

pub struct Script<H: Host> {
    /// The parameter of the init function.
    pub initial: H::List<u128>,
    /// How often each of `inputs` is repeated.
    repeats: H::List<usize>,
    inputs: H::List<u128>,
    /// The number of leaves of one input.
    width: usize,
    length: usize,
}

impl<H: Host> Script<H> {
    pub fn new(width: usize) -> Self {
        let (initial, repeats, inputs) = Default::default();
        Self {
            initial,
            repeats,
            inputs,
            width,
            length: 0,
        }
    }

    /// Reads what `Display` writes. `None` if it is anything else.
    pub fn from_json(json: Value, width: usize) -> Option<Self> {
        let mut script = Self::new(width);
        let leaves = |list: Value| {
            list.items()
                .map(Value::number)
                .collect::<Option<H::List<_>>>()
        };
        if let Some(initial) = json.get("initial") {
            script.initial = leaves(initial)?;
        }
        let mut input: H::List<u128> = core::iter::repeat_n(0, width).collect();
        for run in json.get("steps")?.items() {
            match run.get("changes") {
                Some(changes) => change(&mut input, &mut changes.items(), usize::MAX)?,
                None => input = leaves(run.get("leaves")?).filter(|input| input.len() == width)?,
            }
            script.push(&input, run.get("repeat")?.number()?);
        }
        Some(script)
    }

    pub fn push(&mut self, input: &[u128], repeat: usize) {
        self.length += repeat;
        match self.repeats.last_mut() {
            Some(last) if self.inputs.ends_with(input) => *last += repeat,
            _ => {
                self.repeats.extend([repeat]);
                self.inputs.extend(input.iter().copied());
            }
        }
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// The input of every step.
    pub fn inputs(&self) -> impl Iterator<Item = &[u128]> {
        self.runs()
            .flat_map(|(input, repeat)| core::iter::repeat_n(input, repeat))
    }

    fn runs(&self) -> impl Iterator<Item = (&[u128], usize)> + Clone {
        let input = |run: usize| &self.inputs[run * self.width..][..self.width];
        let repeats = self.repeats.iter().enumerate();
        repeats.map(move |(run, &repeat)| (input(run), repeat))
    }
}

/// Applies up to `most` pairs of an index and a new leaf to `input`. A wide input mostly changes in few places.
pub fn change<'a>(
    input: &mut [u128],
    numbers: &mut impl Iterator<Item = Value<'a>>,
    most: usize,
) -> Option<()> {
    for _ in 0..most {
        let Some(index) = numbers.next() else { break };
        *input.get_mut(index.number::<usize>()?)? = numbers.next()?.number()?;
    }
    Some(())
}

impl<H: Host> Display for Script<H> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let earlier = core::iter::once(&[][..]).chain(self.runs().map(|(input, _)| input));
        let steps = List(
            self.runs().zip(earlier),
            |((input, repeat), earlier): ((&[u128], usize), &[u128]), out: &mut Formatter| {
                if earlier.is_empty() {
                    return write!(out, r#"{{"leaves":{input:?},"repeat":{repeat}}}"#);
                }
                out.write_str(r#"{"changes":["#)?;
                let (mut index, mut comma, width) = (0, "", input.len());
                while index < width {
                    if input[index] != earlier[index] {
                        write!(out, "{comma}{index},{}", input[index])?;
                        comma = ",";
                    }
                    index += 1;
                }
                write!(out, r#"],"repeat":{repeat}}}"#)
            },
        );
        write!(out, r#"{{"initial":{:?},"steps":{steps}}}"#, &*self.initial)
    }
}
