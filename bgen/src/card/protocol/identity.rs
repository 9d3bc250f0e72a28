//! What an applet is known by: its Java package and its AID.

use std::fmt;
use std::str::FromStr;

use heck::{ToSnakeCase, ToUpperCamelCase};

const KEYWORDS: &str = "_ abstract assert boolean break byte case catch char class const continue \
    default do double else enum extends false final finally float for goto if implements import \
    instanceof int interface long native new null package private protected public return short \
    static strictfp super switch synchronized this throw throws transient true try void volatile \
    while";

/// First parts of package names that belong to the platform.
const PLATFORM: [&str; 4] = ["java", "javax", "javacard", "javacardx"];

pub fn is_java_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

/// The name of a Java package, in ASCII.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Package(String);

impl Package {
    pub(super) fn of_machine(machine: &str) -> Self {
        let mut name = ascii_name(&machine.to_snake_case(), "machine");
        if is_java_keyword(&name) || PLATFORM.contains(&name.as_str()) {
            name.push('_');
        }
        Self(name)
    }

    /// The folders that hold its sources.
    pub fn path(&self) -> String {
        self.0.replace('.', "/")
    }
}

impl FromStr for Package {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        for part in name.split('.') {
            let starts_well = part.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
            if !starts_well || !part.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
                return Err("a package is ASCII names joined by dots, like `org.bank.purse`".into());
            }
            if is_java_keyword(part) {
                return Err(format!("`{part}` is a Java keyword"));
            }
        }
        if let Some(first) = name.split('.').next().filter(|first| PLATFORM.contains(first)) {
            return Err(format!("packages under `{first}` belong to the platform"));
        }
        if name.len() > 255 {
            return Err("a package name has at most 255 characters".into());
        }
        Ok(Self(name.into()))
    }
}

impl fmt::Display for Package {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

pub(super) fn class_stem(machine: &str) -> String {
    ascii_name(&machine.to_upper_camel_case(), "Machine")
}

/// Class and package names become file names and CAP entries, where only ASCII is portable.
fn ascii_name(name: &str, prefix: &str) -> String {
    let kept: String = name.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '_').collect();
    if kept.starts_with(|c: char| c.is_ascii_alphabetic()) {
        kept
    } else {
        prefix.to_owned() + &kept
    }
}

/// An application identifier of ISO 7816-5: 5 to 16 bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Aid(Vec<u8>);

impl Aid {
    const SHORTEST: usize = 5;
    const LONGEST: usize = 16;

    /// In the range that needs no registration (F), then `B`, then the FNV-1a hash of the name, so
    /// that different applets can share a card.
    pub(super) fn of_package(package: &Package) -> Self {
        let step = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        let hash = package.0.bytes().fold(0x811C_9DC5, step);
        Self([&[0xF0, b'B'][..], &hash.to_be_bytes(), &[1]].concat())
    }

    /// The AID for the package of this applet: the two must differ, and share five bytes.
    pub(super) fn of_its_package(&self) -> Self {
        let mut bytes = self.0.clone();
        if bytes.len() > Self::SHORTEST {
            bytes.pop();
        } else {
            bytes.push(0);
        }
        Self(bytes)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl FromStr for Aid {
    type Err = String;

    /// Hexadecimal, with or without colons or spaces between the bytes.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut bytes = Vec::new();
        for group in text.split([':', ' ']) {
            let group = group.strip_prefix("0x").unwrap_or(group);
            let digits: Option<Vec<u32>> = group.chars().map(|c| c.to_digit(16)).collect();
            let digits = digits.filter(|digits| digits.len() % 2 == 0);
            let digits =
                digits.ok_or("an AID is pairs of hexadecimal digits, like F04201020301")?;
            bytes.extend(digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8));
        }
        if !(Self::SHORTEST..=Self::LONGEST).contains(&bytes.len()) {
            return Err(format!("an AID has 5 to 16 bytes, and this one has {}", bytes.len()));
        }
        Ok(Self(bytes))
    }
}

impl fmt::Display for Aid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(formatter, "{byte:02X}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packages_are_validated() {
        assert_eq!("org.bank.v2".parse::<Package>().unwrap().path(), "org/bank/v2");
        for bad in ["", "a..b", "a.", "2a", "a.int", "java.x", "a/b", "../a", "é", "a;b"] {
            assert!(bad.parse::<Package>().is_err(), "{bad}");
        }
    }

    #[test]
    fn a_default_package_is_a_valid_one() {
        for machine in ["Switch", "Java", "Fuel_0", "é9"] {
            let package = Package::of_machine(machine);
            assert_eq!(package.to_string().parse(), Ok(package));
        }
    }

    #[test]
    fn aids_are_validated() {
        let aid: Aid = "f0:42:00 00:0102".parse().unwrap();
        assert_eq!(aid.to_string(), "F04200000102");
        assert_eq!(aid.of_its_package().to_string(), "F042000001");
        for bad in ["", "F0420000", "F04200000", "F04200000G", "+F42000001", &"00".repeat(17)] {
            assert!(bad.parse::<Aid>().is_err(), "{bad}");
        }
    }
}
