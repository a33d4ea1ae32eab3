//! The C that is analysed is the C that runs, however the build is set up.
