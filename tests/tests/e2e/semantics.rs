//! Memory, symbols and the C library are encoded as they behave in the linked program.
