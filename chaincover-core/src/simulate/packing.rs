//! Packs state variables into a row of words.

use crate::system::System;

/// Where a state variable lies in a row of words. Only a variable of more than 64 bits takes two words.
#[derive(Clone, Copy, Debug)]
pub struct BitField {
    word: usize,
    shift: u32,
    /// The mask of the bits in the low word.
    mask: u64,
    high_mask: u64,
}

impl BitField {
    #[inline]
    pub fn read(self, row: &[u64]) -> u128 {
        let high = if self.high_mask == 0 {
            0
        } else {
            row[self.word + 1]
        };
        u128::from(high) << 64 | u128::from(row[self.word] >> self.shift & self.mask)
    }

    /// Writes `value`, truncated to the field's width.
    #[inline]
    pub fn write(self, row: &mut [u64], value: u128) {
        row[self.word] =
            row[self.word] & !(self.mask << self.shift) | (value as u64 & self.mask) << self.shift;
        if self.high_mask != 0 {
            row[self.word + 1] = (value >> 64) as u64 & self.high_mask;
        }
    }
}

/// How a part's state is stored as a row of words.
#[derive(Clone, Debug)]
pub struct Packing {
    pub words: usize,
    /// One for each of `states`.
    pub fields: Vec<BitField>,
    pub states: Vec<usize>,
}

impl Packing {
    pub fn new(system: &System, states: &[usize]) -> Self {
        let (mut word, mut used) = (0, 0);
        let place = |&index: &usize| {
            let width = system.states[index].width;
            if used > 0 && used + width > 64 {
                (word, used) = (word + 1, 0);
            }
            let all = crate::system::mask(width);
            let field = BitField {
                word,
                shift: used,
                mask: all as u64,
                high_mask: (all >> 64) as u64,
            };
            (word, used) = (word + usize::from(width > 64), (used + width).min(64));
            field
        };
        let fields = states.iter().map(place).collect();
        Self {
            words: word + 1,
            fields,
            states: states.to_vec(),
        }
    }

    /// The field of one of the system's variables, which must be in the part.
    pub fn field(&self, state: u32) -> BitField {
        let place = self.states.binary_search(&(state as usize));
        self.fields[place.expect("a part reads only its own state")]
    }

    pub fn pack(&self, values: impl IntoIterator<Item = u128>) -> Vec<u64> {
        let mut row = vec![0; self.words];
        (self.fields.iter().zip(values)).for_each(|(field, value)| field.write(&mut row, value));
        row
    }
}
