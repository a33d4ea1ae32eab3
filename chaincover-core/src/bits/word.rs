//! Circuits for unsigned and two's-complement words. Operands are equally wide unless a function says otherwise.

use super::{Aig, Lit};

/// A bit vector, lowest bit first.
pub type Word = Vec<Lit>;

pub fn constant(width: u32, value: u128) -> Word {
    (0..width)
        .map(|bit| Lit::from(value.checked_shr(bit).unwrap_or(0) & 1 == 1))
        .collect()
}

pub fn constant_value(word: &[Lit]) -> Option<u128> {
    word.iter().rev().try_fold(0, |sum, &bit| {
        (bit.node() == 0).then_some((sum << 1) | u128::from(bit == Lit::TRUE))
    })
}

pub fn not(word: &[Lit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

/// Truncates, or extends with zeros.
pub fn resize(word: &[Lit], width: usize) -> Word {
    extend(word, width, Lit::FALSE)
}

/// Truncates, or extends with the sign.
pub fn resize_signed(word: &[Lit], width: usize) -> Word {
    extend(word, width, word[word.len() - 1])
}

fn extend(word: &[Lit], width: usize, fill: Lit) -> Word {
    let mut word = word.to_vec();
    word.resize(width, fill);
    word
}

/// The width without leading bits that are constant zeros.
fn significant(word: &[Lit]) -> usize {
    word.iter()
        .rposition(|&bit| bit != Lit::FALSE)
        .map_or(0, |top| top + 1)
}

impl Aig {
    pub fn bitwise(&mut self, a: &[Lit], b: &[Lit], gate: fn(&mut Self, Lit, Lit) -> Lit) -> Word {
        debug_assert_eq!(a.len(), b.len());
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn mux_word(&mut self, condition: Lit, then: &[Lit], otherwise: &[Lit]) -> Word {
        debug_assert_eq!(then.len(), otherwise.len());
        then.iter()
            .zip(otherwise)
            .map(|(&a, &b)| self.mux(condition, a, b))
            .collect()
    }

    pub fn is_zero(&mut self, a: &[Lit]) -> Lit {
        !self.any(a.iter().rev().copied())
    }

    pub fn equal(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let differences = self.bitwise(a, b, Self::xor);
        self.is_zero(&differences)
    }

    fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let mut sorted = [a, b, c];
        sorted.sort_unstable();
        match sorted {
            [Lit::FALSE, x, y] => self.and(x, y),
            [Lit::TRUE, x, y] => self.or(x, y),
            _ => {
                let differ = self.xor(a, b);
                self.mux(differ, c, a)
            }
        }
    }

    /// Unsigned `a < b`.
    pub fn less(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        debug_assert_eq!(a.len(), b.len());
        a.iter()
            .zip(b)
            .fold(Lit::FALSE, |less, (&a, &b)| self.majority(!a, b, less))
    }

    pub fn less_signed(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let (mut a, mut b) = (a.to_vec(), b.to_vec());
        let top = a.len() - 1;
        std::mem::swap(&mut a[top], &mut b[top]);
        self.less(&a, &b)
    }

    /// The sum and the carry out.
    pub fn add_with_carry(&mut self, a: &[Lit], b: &[Lit], mut carry: Lit) -> (Word, Lit) {
        debug_assert_eq!(a.len(), b.len());
        let mut sum = Word::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let differ = self.xor(a, b);
            sum.push(self.xor(differ, carry));
            carry = self.majority(a, b, carry);
        }
        (sum, carry)
    }

    pub fn add(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        self.add_with_carry(a, b, Lit::FALSE).0
    }

    pub fn sub(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        self.add_with_carry(a, &not(b), Lit::TRUE).0
    }

    pub fn negate_if(&mut self, condition: Lit, a: &[Lit]) -> Word {
        let mut lower_bit_set = Lit::FALSE;
        let mut result = Word::with_capacity(a.len());
        for &bit in a {
            let flip = self.and(condition, lower_bit_set);
            result.push(self.xor(bit, flip));
            lower_bit_set = self.or(lower_bit_set, bit);
        }
        result
    }

    /// The low half of the product.
    pub fn mul(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let rows = |word: &[Lit]| word.iter().filter(|&&bit| bit != Lit::FALSE).count();
        let (a, b) = if rows(a) < rows(b) { (b, a) } else { (a, b) };
        let width = a.len();
        let mut product = constant(width as u32, 0);
        for (shift, &factor) in b.iter().enumerate().filter(|&(_, &bit)| bit != Lit::FALSE) {
            let row: Word = a[..width - shift]
                .iter()
                .map(|&bit| self.and(bit, factor))
                .collect();
            let sum = self.add(&product[shift..], &row);
            product[shift..].copy_from_slice(&sum);
        }
        product
    }

    /// Unsigned quotient and remainder. Division by zero gives all ones and `a`, as in SMT-LIB.
    pub fn divide(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Word) {
        let width = a.len();
        let divisor = &b[..significant(b)];
        let mut quotient = constant(width as u32, 0);
        // The remainder stays below the divisor, so it needs no more bits than that, or than it has taken in from `a`.
        let mut remainder = Word::new();
        for position in (0..significant(a)).rev() {
            remainder.insert(0, a[position]);
            let low = resize(divisor, remainder.len());
            let short = self.is_zero(divisor.get(remainder.len()..).unwrap_or(&[]));
            let (difference, no_borrow) = self.add_with_carry(&remainder, &not(&low), Lit::TRUE);
            quotient[position] = self.and(short, no_borrow);
            remainder = self.mux_word(quotient[position], &difference, &remainder);
            remainder.truncate(divisor.len());
        }
        let by_zero = self.is_zero(b);
        let quotient = quotient.iter().map(|&bit| self.or(bit, by_zero)).collect();
        (
            quotient,
            self.mux_word(by_zero, a, &resize(&remainder, width)),
        )
    }

    /// Rounds towards zero; the remainder has the sign of `a`.
    pub fn divide_signed(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Word) {
        let (a_negative, b_negative) = (a[a.len() - 1], b[b.len() - 1]);
        let (a, b) = (self.negate_if(a_negative, a), self.negate_if(b_negative, b));
        let (quotient, remainder) = self.divide(&a, &b);
        let negative = self.xor(a_negative, b_negative);
        (
            self.negate_if(negative, &quotient),
            self.negate_if(a_negative, &remainder),
        )
    }

    /// Shifts `fill` in. `amount` may have any width.
    pub fn shift_right(&mut self, a: &[Lit], amount: &[Lit], fill: Lit) -> Word {
        let stages = amount
            .len()
            .min(a.len().next_power_of_two().ilog2() as usize);
        let mut word = a.to_vec();
        for (stage, &bit) in amount[..stages].iter().enumerate() {
            let shifted = extend(&word[1 << stage..], a.len(), fill);
            word = self.mux_word(bit, &shifted, &word);
        }
        let in_range = self.is_zero(&amount[stages..]);
        self.mux_word(in_range, &word, &vec![fill; a.len()])
    }

    /// `amount` may have any width.
    pub fn shift_left(&mut self, a: &[Lit], amount: &[Lit]) -> Word {
        let reversed: Word = a.iter().rev().copied().collect();
        let mut shifted = self.shift_right(&reversed, amount, Lit::FALSE);
        shifted.reverse();
        shifted
    }

    /// The number of set bits, in a word that is just wide enough for it.
    pub fn count_ones(&mut self, a: &[Lit]) -> Word {
        if a.len() <= 1 {
            return a.to_vec();
        }
        let width = a.len().ilog2() as usize + 1;
        let (low, high) = a.split_at(a.len() / 2);
        let (low, high) = (self.count_ones(low), self.count_ones(high));
        self.add(&resize(&low, width), &resize(&high, width))
    }

    /// The number of leading zeros, in a word that is just wide enough for it.
    pub fn leading_zeros(&mut self, a: &[Lit]) -> Word {
        let width = a.len().max(1).ilog2() + 1;
        let mut count = constant(width, a.len() as u128);
        for (position, &bit) in a.iter().enumerate() {
            count = self.mux_word(
                bit,
                &constant(width, (a.len() - 1 - position) as u128),
                &count,
            );
        }
        count
    }
}
