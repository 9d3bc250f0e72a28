//! The built-in machines, which stand in for those that a project lacks.

macro_rules! library {
    ($($file:literal,)*) => {
        &[$(($file, include_str!(concat!("../../library/", $file))),)*]
    };
}

/// The name and text of each file.
pub const LIBRARY: &[(&str, &str)] = library!["BASIC_IO.mch",];
