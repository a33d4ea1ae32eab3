//! Gathers statics from all over a test binary into a list, before `main`.
//!
//! Each static comes with a constructor, which the loader calls. The `inventory` crate works the same way, but its
//! expansion tests for operating systems that the user's compiler may not know. The user's crate would get a warning
//! that no attribute of a macro can silence.

use core::iter::successors;
use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

/// A pointer to the first node of a list. It is null, or made from a `&'static Node<T>`.
pub struct Collection<T: 'static>(AtomicPtr<Node<T>>);

pub struct Node<T: 'static> {
    value: &'static T,
    rest: Collection<T>,
    added: AtomicBool,
}

impl<T> Node<T> {
    pub const fn new(value: &'static T) -> Self {
        Self {
            value,
            rest: Collection::empty(),
            added: AtomicBool::new(false),
        }
    }
}

impl<T: Sync> Collection<T> {
    /// Adds `node` once. The loader calls constructors one at a time, but on WebAssembly it may call them repeatedly.
    pub fn add(&self, node: &'static Node<T>) {
        if !node.added.load(Ordering::Relaxed) {
            node.added.store(true, Ordering::Relaxed);
            node.rest
                .0
                .store(self.0.load(Ordering::Acquire), Ordering::Release);
            self.0
                .store(ptr::from_ref(node).cast_mut(), Ordering::Release);
        }
    }

    /// The order depends on the linker.
    pub fn iter(&self) -> impl Iterator<Item = &'static T> {
        successors(self.first(), |node| node.rest.first()).map(|node| node.value)
    }

    #[allow(unsafe_code)]
    fn first(&self) -> Option<&'static Node<T>> {
        // SAFETY: `add` stores only null and pointers made from `&'static Node<T>`, and `T: Sync`.
        unsafe { self.0.load(Ordering::Acquire).as_ref() }
    }
}

impl<T> Collection<T> {
    pub const fn empty() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($collection:ident, $ty:ident { $($fields:tt)* }) => {
        const _: () = {
            static __NODE: $crate::__private::Node<$crate::__private::$ty> =
                $crate::__private::Node::new(&$crate::__private::$ty { $($fields)* });

            extern "C" fn __add() {
                $crate::__private::$collection.add(&__NODE);
            }

            #[used]
            #[cfg_attr(windows, unsafe(link_section = ".CRT$XCU"))]
            #[cfg_attr(
                target_vendor = "apple",
                unsafe(link_section = "__DATA,__mod_init_func,mod_init_funcs")
            )]
            #[cfg_attr(
                not(any(windows, target_vendor = "apple")),
                unsafe(link_section = ".init_array")
            )]
            static __CONSTRUCTOR: extern "C" fn() = __add;
        };
    };
}
