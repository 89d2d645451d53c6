//! Example programs and use of the libraries.
