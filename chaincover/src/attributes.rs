//! The attributes, documented here because their examples need this crate.

/// Marks the struct or enum that is a model's state. Its name is the model's name.
///
/// The type needs no trait, and its fields may be of any crate. It starts from its [`init`]
/// function, or else from `Default`. If it implements `Debug`, failing tests show it. It may have
/// lifetimes, which are taken as `'static`, but no type or const parameters.
///
/// ```
/// #[chaincover::state]
/// #[derive(Debug, Default)]
/// struct Heater {
///     on: bool,
/// }
/// # assert!(!Heater::default().on);
/// ```
pub use chaincover_macros::state;

/// Marks a struct or enum as one step's input, or as a part of it.
///
/// Fields may be `bool`, integers, `char`, floats, arrays, tuples, `Option` and other input types.
/// The type needs no trait. These attributes narrow a field:
///
/// - `#[chaincover(range = A..=B)]` takes any range of constants. It applies to a number or a
///   `char`, also inside arrays and `Option`.
/// - `#[chaincover(values = [A, B])]` lists values of the field's type.
/// - `#[chaincover(constant)]`, alone or with one of those, holds a struct's field at one value
///   over a whole chain. Goals that need different values get different chains.
///
/// Floats are finite unless `values` says otherwise.
///
/// ```
/// const ZONES: usize = 4;
///
/// #[chaincover::input]
/// enum Event {
///     Tick,
///     Select(#[chaincover(range = 0..ZONES)] usize),
///     Measure {
///         #[chaincover(range = -40.0..=125.0)]
///         celsius: [f32; 2],
///         #[chaincover(values = [None, Some(9600)])]
///         baud: Option<u32>,
///     },
/// }
///
/// #[chaincover::input]
/// struct Sample {
///     event: Event,
///     #[chaincover(constant, range = 15..=25)]
///     setpoint: i16,
/// }
/// ```
pub use chaincover_macros::input;

/// Marks the function that makes the initial state: `fn() -> State`.
///
/// Without one, the state's `Default` is used. `fn(&Parameters) -> State`, where `Parameters` is an
/// [`macro@input`] type, gives a set of initial states, of which the tool picks one for each chain.
///
/// ```
/// # #[chaincover::state]
/// # struct Timer { left: u8 }
/// #[chaincover::input]
/// struct Setting(#[chaincover(range = 1..=60)] u8);
///
/// impl Timer {
///     #[chaincover::init]
///     fn new(setting: &Setting) -> Self {
///         Self { left: setting.0 }
///     }
/// }
/// # assert_eq!(Timer::new(&Setting(5)).left, 5);
/// ```
pub use chaincover_macros::init;

/// Marks the function or method that advances the model: `fn(&mut State, &Input) -> Output`.
///
/// The input may be taken by value, and the output may be left out. A step that panics is in no
/// chain, and is reported.
///
/// ```
/// # #[chaincover::state]
/// # struct Latch { set: bool }
/// impl Latch {
///     #[chaincover::step]
///     fn sample(&mut self, level: bool) -> bool {
///         self.set |= level;
///         self.set
///     }
/// }
/// # assert!(Latch { set: false }.sample(true));
/// ```
pub use chaincover_macros::step;

/// Marks a requirement: `fn(&mut State, &Input, ...)`, with one input for each step that it spans.
///
/// It says when it applies with [`assume!`](crate::assume), calls the step once for each input, and
/// asserts what must hold. It is *covered* where it passes every `assume!`, and *violated* if it
/// then panics. It runs on a copy of the state, so properties may overlap. Its doc comment is the
/// requirement's text in reports.
///
/// ```
/// # use chaincover::assume;
/// # #[chaincover::state]
/// # struct Latch { set: bool }
/// # fn step(latch: &mut Latch, level: &bool) { latch.set |= level }
/// /// A pulse of one step is remembered.
/// #[chaincover::property]
/// fn holds_a_pulse(latch: &mut Latch, first: &bool, second: &bool) {
///     assume!(!latch.set && *first && !*second);
///     step(latch, first);
///     step(latch, second);
///     assert!(latch.set);
/// }
/// # holds_a_pulse(&mut Latch { set: false }, &true, &false);
/// ```
pub use chaincover_macros::property;

/// Marks what the environment can do: `fn(&State, &Input) -> bool`.
///
/// Every constraint of a model holds before every step of a chain.
///
/// ```
/// # #[chaincover::state]
/// # struct Door { open: bool }
/// # #[chaincover::input]
/// # enum Event { Tick, Blocked }
/// #[chaincover::constraint]
/// fn only_open_doors_block(door: &Door, event: &Event) -> bool {
///     door.open || !matches!(event, Event::Blocked)
/// }
/// # assert!(!only_open_doors_block(&Door { open: false }, &Event::Blocked));
/// ```
pub use chaincover_macros::constraint;

/// Marks a claim about every reachable state: `fn(&State) -> bool`.
///
/// It is a hint that prunes the search. It is checked, never trusted: a false one is reported.
///
/// ```
/// # #[chaincover::state]
/// # struct Lift { moving: bool, door_open: bool }
/// #[chaincover::invariant]
/// fn moves_with_closed_door(lift: &Lift) -> bool {
///     !(lift.moving && lift.door_open)
/// }
/// # assert!(moves_with_closed_door(&Lift { moving: true, door_open: false }));
/// ```
pub use chaincover_macros::invariant;

/// Marks where every chain must end: `fn(&State) -> bool`.
///
/// Without one, a chain may end anywhere. If there are several, all must hold.
///
/// ```
/// # #[chaincover::state]
/// # struct Arm { angle: i16 }
/// #[chaincover::final_state]
/// fn parked(arm: &Arm) -> bool {
///     arm.angle == 0
/// }
/// # assert!(parked(&Arm { angle: 0 }));
/// ```
pub use chaincover_macros::final_state;
