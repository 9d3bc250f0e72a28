//! The built-in machines, which stand in for those that a project lacks.

macro_rules! library {
    ($($file:literal,)*) => {
        &[$(($file, include_str!(concat!("../../library/", $file))),)*]
    };
}

/// The name and text of each file.
pub const LIBRARY: &[(&str, &str)] = library![
    "BASIC_ARRAY_RGE.mch",
    "BASIC_ARRAY_RGE_i.imp",
    "BASIC_ARRAY_VAR.mch",
    "BASIC_ARRAY_VAR_i.imp",
    "BASIC_IO.mch",
    "BitOperations.mch",
    "InterfaceContext.mch",
    "JByte.mch",
    "JCInt.mch",
    "JInt.mch",
    "JShort.mch",
    "L_ARITHMETIC1.mch",
    "L_ARITHMETIC1_i.imp",
];
