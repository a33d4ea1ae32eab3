//! What replay needs of `std`.
//!
//! In the user's own builds this crate links neither `std` nor `alloc`, or every firmware would
//! need an allocator. Instead, each state implements [`Host`] in the test build.

use core::fmt::{Display, Write};
use core::ops::{Deref, DerefMut};
use core::sync::atomic::{AtomicBool, Ordering};

/// The environment variable that marks a child process, which does one task of an isolated chain.
pub const TASK: &str = "CHAINCOVER_TASK";

#[allow(missing_docs, reason = "only `__private` exports it")]
pub trait Host: Sized + 'static {
    type List<T>: Default
        + Extend<T>
        + FromIterator<T>
        + DerefMut<Target = [T]>
        + IntoIterator<Item = T>;
    type Text: Default + Write + Deref<Target = str>;

    /// Runs the closure. A panic is returned and not printed.
    fn catch(run: &mut dyn FnMut()) -> Result<(), Panic<Self>>;

    /// The current thread's name, which most test runners set to the test's name.
    fn thread_name() -> Option<Self::Text>;

    /// The content of the file that an environment variable names, if it is set.
    fn read(variable: &str) -> Option<Self::Text>;

    /// Writes the file that an environment variable names, and ends the process.
    fn write_and_exit(variable: &str, text: &str) -> !;

    /// Runs this executable with [`TASK`] set and `input` on its standard input. Returns its standard
    /// output, and a description of its end that includes its standard error.
    fn run_self(arguments: &[&str], input: &str) -> (Self::Text, Self::Text);

    /// All of the standard input, if [`TASK`] is set.
    fn standard_input() -> Option<Self::Text>;

    /// Writes to the standard output, past the test runner's capture, and ends the process.
    fn print_and_exit(text: &str) -> !;

    fn text(value: impl Display) -> Self::Text {
        let mut text = Self::Text::default();
        // Only a user's own formatting can fail, and then what it wrote so far will do.
        let _ = write!(text, "{value}");
        text
    }
}

#[allow(missing_docs, reason = "only `__private` exports it")]
pub struct Panic<H: Host> {
    pub message: H::Text,
    pub location: H::Text,
}

/// A model's state, on which a [`Chain`](crate::Chain) can run. [`state`](crate::state) implements it in
/// the unit tests of the crate that defines the type; it is not to be implemented by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the state of a model in this test build",
    label = "not a state type",
    note = "a chain runs in the unit tests of the crate that puts `#[chaincover::state]` on the type"
)]
pub trait Tested: 'static {
    #[doc(hidden)]
    type Host: Host;
}

/// Runs the closure under a spin lock, so that the models' panic hooks do not overwrite each other.
pub fn exclusively(run: impl FnOnce()) {
    static BUSY: AtomicBool = AtomicBool::new(false);
    while BUSY.swap(true, Ordering::Acquire) {
        core::hint::spin_loop();
    }
    run();
    BUSY.store(false, Ordering::Release);
}

/// Implements [`Host`] with `std`.
#[doc(hidden)]
#[macro_export]
macro_rules! __host {
    ($host:ty) => {
        const _: () = {
            extern crate std as __std;
            use __std::io::{Read as _, Write as _};
            use __std::prelude::v1::*;
            use __std::{cell::RefCell, env, format, fs, io, panic, process, sync::Once, thread};
            use $crate::__private::host::{Host, Panic, TASK, exclusively};

            __std::thread_local! {
                /// Set during `catch`, to the location of the latest panic.
                static CAUGHT_AT: RefCell<Option<String>> = const { RefCell::new(None) };
            }

            fn install_panic_hook() {
                let earlier = panic::take_hook();
                panic::set_hook(Box::new(move |info| {
                    let location = info.location().map(ToString::to_string);
                    let caught = CAUGHT_AT.try_with(|at| {
                        at.borrow_mut()
                            .as_mut()
                            .map(|at| *at = location.unwrap_or_default())
                    });
                    // A child process prints the message too, in case the panic ends in an abort.
                    if caught != Ok(Some(())) || env::var_os(TASK).is_some() {
                        earlier(info);
                    }
                }));
            }

            fn spawn(arguments: &[&str], input: &str) -> io::Result<process::Output> {
                let mut child = process::Command::new(env::current_exe()?)
                    .args(arguments)
                    .envs([(TASK, "1"), ("RUST_BACKTRACE", "0")])
                    .stdin(process::Stdio::piped())
                    .stdout(process::Stdio::piped())
                    .stderr(process::Stdio::piped())
                    .spawn()?;
                // A write error is ignored: a child that ends before it has read its input says why in its output.
                let _ = child
                    .stdin
                    .take()
                    .map(|mut pipe| pipe.write_all(input.as_bytes()));
                child.wait_with_output()
            }

            impl Host for $host {
                type List<T> = Vec<T>;
                type Text = String;

                fn catch(run: &mut dyn FnMut()) -> Result<(), Panic<Self>> {
                    static HOOK: Once = Once::new();
                    HOOK.call_once(|| exclusively(install_panic_hook));
                    let outer = CAUGHT_AT.replace(Some(String::new()));
                    let result = panic::catch_unwind(panic::AssertUnwindSafe(run));
                    let location = CAUGHT_AT.replace(outer).unwrap_or_default();
                    result.map_err(|payload| {
                        let text = payload.downcast_ref::<String>().map(String::as_str);
                        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
                        let message = text.unwrap_or("a panic with no text").to_owned();
                        Panic { message, location }
                    })
                }

                fn thread_name() -> Option<String> {
                    thread::current().name().map(str::to_owned)
                }

                fn read(variable: &str) -> Option<String> {
                    let text = fs::read_to_string(env::var_os(variable)?);
                    Some(text.unwrap_or_else(|error| __std::panic!("{}: {}", variable, error)))
                }

                fn write_and_exit(variable: &str, text: &str) -> ! {
                    match fs::write(env::var_os(variable).unwrap_or_default(), text) {
                        Ok(()) => process::exit(0),
                        Err(error) => __std::panic!("{}: {}", variable, error),
                    }
                }

                fn run_self(arguments: &[&str], input: &str) -> (String, String) {
                    let child = spawn(arguments, input).unwrap_or_else(|error| {
                        __std::panic!(
                            "an isolated chain cannot start its own test binary: {}",
                            error
                        )
                    });
                    let end = format!(
                        "{}\n{}",
                        child.status,
                        String::from_utf8_lossy(&child.stderr)
                    );
                    (String::from_utf8_lossy(&child.stdout).into_owned(), end)
                }

                fn standard_input() -> Option<String> {
                    env::var_os(TASK)?;
                    let mut text = String::new();
                    io::stdin().read_to_string(&mut text).ok().map(|_| text)
                }

                fn print_and_exit(text: &str) -> ! {
                    let mut out = io::stdout();
                    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
                    process::exit(i32::from(written.is_err()))
                }
            }
        };
    };
}

/// The full path of a function within the enclosing one.
#[doc(hidden)]
#[macro_export]
macro_rules! __test_path {
    () => {{
        fn here() {}
        ::core::any::type_name_of_val(&here)
    }};
}
