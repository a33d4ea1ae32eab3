//! How far the encoding follows each place where data decides how much code runs, or how much memory is touched.
//!
//! Many loops end only because of an invariant of the reachable states, and many lists never fill. The encoder cannot
//! see that. So it cuts each such *site* off at some depth, and goes deeper where the search shows that a run needs more.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub function: String,
    pub fanout: Fanout,
}

/// What grows with the data at a site. Each number is that of a block: a loop's head, or the one with the access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fanout {
    Rounds(usize),
    /// The rounds of a loop that also counts to a constant, such as a search through an array.
    CountedRounds(usize),
    Recursion,
    /// The elements that an access can go to, from its base address to the end of the array.
    Elements(usize),
    /// All other places that it can go to.
    OtherPlaces(usize),
    /// The pieces of a copy or a comparison whose length varies.
    Pieces(usize),
}

struct Schedule {
    frugal: usize,
    generous: usize,
    most: usize,
}

impl Fanout {
    pub fn is_loop(self) -> bool {
        matches!(self, Self::Rounds(_) | Self::CountedRounds(_))
    }

    /// Whether the size of a variable bounds the fanout.
    pub fn is_finite(self) -> bool {
        matches!(self, Self::Elements(_) | Self::Pieces(_))
    }

    fn schedule(self) -> Schedule {
        let (frugal, generous, most) = match self {
            Self::Rounds(_) => (2, 16, 1024),
            Self::CountedRounds(_) => (16, 4096, 4096),
            Self::Recursion => (2, 4, limits::RECURSION),
            Self::Elements(_) | Self::Pieces(_) => (16, usize::MAX, usize::MAX),
            Self::OtherPlaces(_) => (0, usize::MAX, usize::MAX),
        };
        Schedule {
            frugal,
            generous,
            most,
        }
    }
}

/// A loop that is unrolled further than this makes an encoding deep.
const SHALLOW: usize = 64;

#[derive(Clone, Default)]
pub struct Depths {
    /// Sites start shallow, and no solver is asked about paths. Otherwise they start deep, and a solver ends them early
    /// where it can, which spares a small model any search for its gaps.
    pub is_frugal: bool,
    /// Recursion starts as deep as in a generous encoding.
    pub recurses_generously: bool,
    /// The solver gets a longer share, for a second generous try.
    pub is_persistent: bool,
    /// Loops that are not cut off. Beyond their first rounds, they may do anything to what they change.
    pub abstracted: FxHashSet<Site>,
    /// A lower limit on the work, for an encoding that is only a trial.
    pub most_work: Option<u64>,
    deepened: FxHashMap<Site, usize>,
    longest_loop: usize,
    is_settled: bool,
}

impl Depths {
    pub fn of(&self, site: &Site) -> usize {
        let Schedule {
            frugal, generous, ..
        } = site.fanout.schedule();
        let first = match site.fanout {
            _ if self.abstracted.contains(site) => return frugal,
            Fanout::Recursion if self.recurses_generously => generous,
            Fanout::Rounds(_) if self.is_settled => SHALLOW,
            _ if self.is_frugal => frugal,
            _ => generous,
        };
        self.deepened
            .get(site)
            .map_or(first, |&depth| depth.max(first))
    }

    pub fn is_deepened(&self, site: &Site) -> bool {
        self.deepened.contains_key(site)
    }

    pub fn is_shallow(&self) -> bool {
        self.longest_loop <= SHALLOW
    }

    /// Whether the site can be deepened further.
    pub fn has_room(&self, site: &Site) -> bool {
        self.of(site) < site.fanout.schedule().most
    }

    pub fn deepen(&mut self, site: &Site) {
        let deeper = match self.of(site) {
            0 => Fanout::Elements(0).schedule().frugal,
            depth if depth < SHALLOW && self.is_frugal || site.fanout == Fanout::Recursion => {
                2 * depth
            }
            depth => depth.saturating_mul(4),
        };
        self.set(site, deeper);
    }

    /// Goes as deep as is likely to leave no gap at the site.
    pub fn open_up(&mut self, site: &Site) {
        self.set(
            site,
            self.of(site)
                .saturating_mul(4)
                .max(site.fanout.schedule().generous),
        );
    }

    fn set(&mut self, site: &Site, depth: usize) {
        let depth = depth.min(site.fanout.schedule().most);
        if site.fanout.is_loop() || site.fanout == Fanout::Recursion {
            self.longest_loop = self.longest_loop.max(depth);
        }
        self.deepened.insert(site.clone(), depth);
    }

    /// The depths for a model that no encoding covers in full: each loop gets a fair number of rounds, and no more.
    pub fn settled(&self) -> Self {
        let mut depths = Self {
            is_frugal: true,
            is_settled: true,
            ..self.clone()
        };
        depths
            .deepened
            .retain(|site, _| !matches!(site.fanout, Fanout::Rounds(_)));
        depths
    }

    pub fn within(&self, work: u64) -> Self {
        Self {
            most_work: Some(work),
            ..self.clone()
        }
    }

    /// These depths with the loops at `sites` abstracted.
    pub fn abstracting(&self, sites: &[Site]) -> Self {
        Self {
            is_frugal: true,
            abstracted: sites.iter().cloned().collect(),
            ..self.clone()
        }
    }
}
