#[chaincover::state]
struct Filter<const N: usize>([u8; N]);

#[chaincover::invariant]
fn no_second_error(_: &Filter<2>) -> bool {
    true
}

impl<const N: usize> Filter<N> {
    #[chaincover::step]
    fn in_generic_impl(&mut self, _: u8) {}
}

#[chaincover::step]
fn generic<T>(_: &mut Filter<2>, _: &T) {}

#[chaincover::step]
fn impl_trait(_: &mut Filter<2>, _: impl Into<u8>) {}

macro_rules! step_of {
    ($state:ty) => {
        impl $state {
            #[chaincover::step]
            fn in_filled_impl(&mut self, _: u8) {}
        }
    };
}

step_of!(Filter<3>);

fn main() {}
