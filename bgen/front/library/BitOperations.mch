/* Bit operations on two's-complement integers. The constants are only declared: bgen knows them
   by their names, and translates each to the target's own operation. */
MACHINE BitOperations

DEFINITIONS
    U8 == (0..255);
    U16 == (0..65535);
    U32 == (0..4294967295);
    U64 == (0..18446744073709551615);
    I8 == (-128..127);
    I16 == (-32768..32767);
    I32 == (-2147483648..2147483647);
    I64 == (-9223372036854775808..9223372036854775807)

CONCRETE_CONSTANTS
    and_u8, or_u8, xor_u8, not_u8, lshift_u8, rshift_u8,
    and_u16, or_u16, xor_u16, not_u16, lshift_u16, rshift_u16,
    and_u32, or_u32, xor_u32, not_u32, lshift_u32, rshift_u32,
    and_u64, or_u64, xor_u64, not_u64, lshift_u64, rshift_u64,
    and_i8, or_i8, xor_i8, not_i8, lshift_i8, rshift_i8,
    and_i16, or_i16, xor_i16, not_i16, lshift_i16, rshift_i16,
    and_i32, or_i32, xor_i32, not_i32, lshift_i32, rshift_i32,
    and_i64, or_i64, xor_i64, not_i64, lshift_i64, rshift_i64

PROPERTIES
    and_u8 : U8 * U8 --> U8 &
    or_u8 : U8 * U8 --> U8 &
    xor_u8 : U8 * U8 --> U8 &
    not_u8 : U8 --> U8 &
    lshift_u8 : U8 * (0..7) --> U8 &
    rshift_u8 : U8 * (0..7) --> U8 &

    and_u16 : U16 * U16 --> U16 &
    or_u16 : U16 * U16 --> U16 &
    xor_u16 : U16 * U16 --> U16 &
    not_u16 : U16 --> U16 &
    lshift_u16 : U16 * (0..15) --> U16 &
    rshift_u16 : U16 * (0..15) --> U16 &

    and_u32 : U32 * U32 --> U32 &
    or_u32 : U32 * U32 --> U32 &
    xor_u32 : U32 * U32 --> U32 &
    not_u32 : U32 --> U32 &
    lshift_u32 : U32 * (0..31) --> U32 &
    rshift_u32 : U32 * (0..31) --> U32 &

    and_u64 : U64 * U64 --> U64 &
    or_u64 : U64 * U64 --> U64 &
    xor_u64 : U64 * U64 --> U64 &
    not_u64 : U64 --> U64 &
    lshift_u64 : U64 * (0..63) --> U64 &
    rshift_u64 : U64 * (0..63) --> U64 &

    and_i8 : I8 * I8 --> I8 &
    or_i8 : I8 * I8 --> I8 &
    xor_i8 : I8 * I8 --> I8 &
    not_i8 : I8 --> I8 &
    lshift_i8 : I8 * (0..7) --> I8 &
    rshift_i8 : I8 * (0..7) --> I8 &

    and_i16 : I16 * I16 --> I16 &
    or_i16 : I16 * I16 --> I16 &
    xor_i16 : I16 * I16 --> I16 &
    not_i16 : I16 --> I16 &
    lshift_i16 : I16 * (0..15) --> I16 &
    rshift_i16 : I16 * (0..15) --> I16 &

    and_i32 : I32 * I32 --> I32 &
    or_i32 : I32 * I32 --> I32 &
    xor_i32 : I32 * I32 --> I32 &
    not_i32 : I32 --> I32 &
    lshift_i32 : I32 * (0..31) --> I32 &
    rshift_i32 : I32 * (0..31) --> I32 &

    and_i64 : I64 * I64 --> I64 &
    or_i64 : I64 * I64 --> I64 &
    xor_i64 : I64 * I64 --> I64 &
    not_i64 : I64 --> I64 &
    lshift_i64 : I64 * (0..63) --> I64 &
    rshift_i64 : I64 * (0..63) --> I64
END
