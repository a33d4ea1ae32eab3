//! The port. It keeps the C's behaviour, and none of its events, bit fields or floats.

use crate::{Drive, Stalk};

/// In ticks, for each level of rain. The C interpolates them.
const PAUSES: [u8; 5] = [40, 20, 15, 10, 6];

#[derive(Clone, Copy, Debug, Default)]
enum Mode {
    #[default]
    Starting,
    Parked,
    Sweeping {
        left: u8,
    },
    Waiting {
        left: u8,
    },
    Washing {
        left: u8,
    },
}

const SWEEP: Mode = Mode::Sweeping { left: 4 };

#[chaincover::state]
#[derive(Debug, Default)]
pub struct Wiper {
    mode: Mode,
    washes: u8,
}

#[chaincover::step]
pub fn step(wiper: &mut Wiper, stalk: &Stalk) -> Drive {
    use Mode::{Parked, Starting, Sweeping, Waiting, Washing};

    wiper.mode = match (wiper.mode, stalk.lever) {
        (Starting, _) => Parked,
        (Washing { left: left @ 2.. }, _) if stalk.wash => Washing { left: left - 1 },
        (Washing { .. }, _) => SWEEP,
        _ if stalk.wash && wiper.washes < 2 => {
            wiper.washes += 1;
            Washing { left: 25 }
        }
        (Sweeping { left: left @ 2.. }, _) => Sweeping { left: left - 1 },
        (_, 0) => Parked,
        (Sweeping { .. }, 1) => Waiting {
            left: PAUSES[usize::from(stalk.rain)],
        },
        (Waiting { left: left @ 2.. }, 1) => Waiting { left: left - 1 },
        _ => SWEEP,
    };
    Drive {
        motor: matches!(wiper.mode, Sweeping { .. } | Washing { .. }).into(),
        pump: matches!(wiper.mode, Washing { .. }),
    }
}
