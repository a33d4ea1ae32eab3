#[chaincover::input]
enum Never {}

#[chaincover::input]
struct Borrowed<'a>(&'a u8);

#[chaincover::input]
#[chaincover(range = 0..3)]
struct OnType(u8);

#[chaincover::input]
enum OnVariant {
    #[chaincover(range = 0..3)]
    Level(u8),
}

#[chaincover::input]
struct Unknown(#[chaincover(max = 3)] u8);

#[chaincover::input]
struct Bare(#[chaincover] u8);

#[chaincover::input]
struct NoValue(#[chaincover(range)] u8);

#[chaincover::input]
struct Both(#[chaincover(range = 0..3, values = [1])] u8);

#[chaincover::input]
struct NotARange(#[chaincover(range = "0..3")] u8);

#[chaincover::input]
struct NotAnArray(#[chaincover(values = 0..3)] u8);

#[chaincover::input]
struct NoValues(#[chaincover(values = [])] u8);

#[chaincover::input]
struct NoSecondError(Never, Unknown, OnType);

fn main() {}
