//! Rows of 64-bit words, used as bit sets and as packed states, and a table that interns them.

#[inline]
pub fn words_for(bits: usize) -> usize {
    bits.div_ceil(64).max(1)
}

#[inline]
pub fn has(row: &[u64], bit: usize) -> bool {
    row[bit / 64] >> (bit % 64) & 1 == 1
}

pub fn set(row: &mut [u64], bit: usize, value: bool) {
    row[bit / 64] = row[bit / 64] & !(1 << (bit % 64)) | u64::from(value) << (bit % 64);
}

/// The indices of the bits that are set, in ascending order.
pub fn ones(row: &[u64]) -> impl Iterator<Item = usize> {
    row.iter().enumerate().flat_map(|(index, &word)| {
        let nonzero = |word: u64| (word != 0).then_some(word);
        std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)))
            .map(move |word| index * 64 + word.trailing_zeros() as usize)
    })
}

pub fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0x243f_6a88_85a3_08d3, |hash, word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    })
}

const VACANT: u32 = u32::MAX;

/// Distinct rows of one width, numbered in the order of their first insertion.
#[derive(Clone, Debug)]
pub struct Rows {
    width: usize,
    count: usize,
    words: Vec<u64>,
    /// A hash table of row numbers, with open addressing. It is never more than half full.
    table: Vec<u32>,
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            count: 0,
            words: Vec::new(),
            table: vec![VACANT; 16],
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn bytes(&self) -> usize {
        8 * self.words.len() + 4 * self.table.len()
    }

    #[inline]
    pub fn get(&self, id: u32) -> &[u64] {
        &self.words[id as usize * self.width..][..self.width]
    }

    pub fn find(&self, row: &[u64]) -> Option<u32> {
        Some(self.table[self.slot(row)]).filter(|&id| id != VACANT)
    }

    /// The row's number, and whether it is new.
    pub fn insert(&mut self, row: &[u64]) -> (u32, bool) {
        let slot = self.slot(row);
        if self.table[slot] != VACANT {
            return (self.table[slot], false);
        }
        let id = self.count as u32;
        self.table[slot] = id;
        self.words.extend_from_slice(row);
        self.count += 1;
        if 2 * self.count > self.table.len() {
            self.table = vec![VACANT; 2 * self.table.len()];
            for id in 0..=id {
                let slot = self.slot(self.get(id));
                self.table[slot] = id;
            }
        }
        (id, true)
    }

    fn slot(&self, row: &[u64]) -> usize {
        crate::work::charge(30 + 4 * self.width);
        let last = self.table.len() - 1;
        let mut slot = hash(row.iter().copied()) as usize & last;
        while self.table[slot] != VACANT && !self.get(self.table[slot]).iter().eq(row) {
            crate::work::charge(20 + 2 * self.width);
            slot = (slot + 1) & last;
        }
        slot
    }
}
