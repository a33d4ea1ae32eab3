//! Annotated functions are found wherever they stand.

use chaincover::chain;

mod methods {
    use chaincover::assume;

    pub trait Control {
        type Event;
        fn handle(&mut self, event: &Self::Event) -> &u8;
    }

    #[chaincover::state]
    pub struct Gauge<'a> {
        table: &'a [u8],
        at: usize,
    }

    impl<'a> Control for Gauge<'a> {
        type Event = [bool; Gauge::WIDTH];

        #[chaincover::step]
        fn handle(&mut self, event: &Self::Event) -> &u8 {
            self.at += usize::from(event[1]);
            &self.table[self.at]
        }
    }

    impl Gauge<'static> {
        const WIDTH: usize = 2;

        #[chaincover::init]
        const fn new() -> Gauge<'static> {
            Gauge {
                table: &[4, 5],
                at: 0,
            }
        }

        #[chaincover::property]
        fn reads(&mut self, event: &[bool; Self::WIDTH]) {
            assume!(event[1]);
            assert_eq!(*self.handle(event), 5);
        }

        #[chaincover::property]
        fn without_self(gauge: &mut Gauge, event: &[bool; 2]) {
            gauge.handle(event);
        }
    }

    /// The parameter shadows the function, which has two roles.
    #[chaincover::final_state]
    #[chaincover::invariant]
    fn sound(sound: &Gauge<'_>) -> bool {
        sound.at < 2
    }
}

#[test]
fn in_inherent_and_trait_impls() {
    let mut chain = chain!(methods::Gauge);
    chain
        .step([false, false])
        .covers("placement::methods::Gauge::without_self");
    chain
        .step([false, true])
        .covers("placement::methods::Gauge::reads");
    chain.finish();
}

#[chaincover::state]
enum Lamp {
    Dark,
    Lit(u8),
}

impl Default for Lamp {
    #[chaincover::init]
    fn default() -> Self {
        Self::Dark
    }
}

macro_rules! step {
    ($name:ident, $input:ty) => {
        #[chaincover::step]
        fn $name(&mut self, level: $input) {
            *self = Self::Lit(*level);
        }
    };
}

impl Lamp {
    step!(dim, &u8);
}

macro_rules! properties {
    ($($module:ident = $level:literal),*) => {$(
        mod $module {
            #[chaincover::property]
            fn r#match(lamp: &mut super::Lamp, level: &u8) {
                chaincover::assume!(*level == $level);
                lamp.dim(level);
                assert!(matches!(lamp, super::Lamp::Lit($level)));
            }
        }
    )*};
}

properties!(low = 1, high = 9);

#[test]
fn in_the_expansions_of_macros() {
    let mut chain = chain!(Lamp);
    chain.step(9_u8).covers("placement::high::match");
    chain.step(1_u8).covers("placement::low::match");
    chain.finish();
}
