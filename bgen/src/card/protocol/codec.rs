//! Values to bytes and back. A value is its scalars in order, and a string its length and its bytes.

use super::{Datum, Wire};

/// `None` if the bytes cannot carry a value. Declared ranges are the applet's to check.
pub fn encode(data: &[Datum], scalars: &[i128]) -> Option<Vec<u8>> {
    let (mut bytes, mut scalars) = (Vec::new(), scalars.iter().copied());
    for_scalars(data, &mut |wire| {
        let value = scalars.next()?;
        match wire {
            Wire::String => {
                let length = u8::try_from(value).ok()?;
                bytes.push(length);
                bytes.extend(scalars.by_ref().take(length.into()).map(|byte| byte as u8));
            }
            Wire::Int(int) if !int.carrier().contains(value) => return None,
            _ => bytes.extend(&value.to_be_bytes()[16 - wire.size()..]),
        }
        Some(())
    })?;
    Some(bytes)
}

/// `None` unless the length is right.
#[cfg(feature = "cli")]
pub fn decode(data: &[Datum], mut bytes: &[u8]) -> Option<Vec<i128>> {
    let mut scalars = Vec::new();
    for_scalars(data, &mut |wire| {
        let digits;
        (digits, bytes) = bytes.split_at_checked(wire.size())?;
        let negative = matches!(wire, Wire::Int(int) if int.signed) && digits[0] >= 0x80;
        let append = |value: i128, &digit: &u8| (value << 8) | i128::from(digit);
        scalars.push(digits.iter().fold(-i128::from(negative), append));
        Some(())
    })?;
    bytes.is_empty().then_some(scalars)
}

fn for_scalars(data: &[Datum], visit: &mut impl FnMut(&Wire) -> Option<()>) -> Option<()> {
    fn walk(wire: &Wire, visit: &mut impl FnMut(&Wire) -> Option<()>) -> Option<()> {
        match wire {
            Wire::Array { length, of } => (0..*length).try_for_each(|_| walk(of, visit)),
            Wire::Record { fields, .. } => {
                fields.iter().try_for_each(|(_, part)| walk(part, visit))
            }
            Wire::Pair(items) => items.iter().try_for_each(|part| walk(part, visit)),
            scalar => visit(scalar),
        }
    }
    data.iter().try_for_each(|datum| walk(&datum.wire, visit))
}
