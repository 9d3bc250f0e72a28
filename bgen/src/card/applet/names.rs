//! Java names for B's: their case, and the words that Java, the framework or the applet has taken.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use heck::{ToLowerCamelCase, ToShoutySnakeCase, ToUpperCamelCase};

use crate::card::protocol::is_java_keyword;

/// What generated code imports or declares, and the names of `java.lang` that it relies on.
const CLASSES: &str = "APDU Applet Cells Exception Functions ISO7816 ISOException JCSystem Object \
    Override Pairs RuntimeException String SystemException Throwable Transport Util Wide";

/// Devices that Windows finds in every folder, whatever the extension.
const DEVICES: &str = "aux con nul prn";

/// The fields and locals of the applet's own code, and the packages that scripted code names.
const VARIABLES: &str = "apdu at bgen buffer cla ins interrupted isSupported length more offset parameters \
    results root scratch spacious transport wide";

/// Those of `Object` and `Applet`, and the applet's own. `yield` cannot be called by its bare name.
const METHODS: &str = "allocate allocateRam clone deselect dispatch equals expectNoData finalize getClass \
    getShareableInterfaceObject hashCode install notify notifyAll process receive register \
    reSelectingApplet rollBack select selectingApplet toString wait wipe yield";

const CONSTANTS: &str = "APDU ISO7816 SW_ASSERTION SW_BASIC_MACHINE SW_INDEX \
    SW_INNER_PRECONDITION SW_OVERFLOW SW_RANGE SW_UNDEFINED";

/// Stems that generated names number.
const NUMBERED: [&str; 7] = ["tmp", "test", "cell", "backup", "Tables", "com", "lpt"];

/// Longer names would pass the limits of file systems and class files.
const LONGEST: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Class,
    Variable,
    Method,
    Constant,
}

/// Hands out names of one kind, each once.
#[derive(Clone)]
pub struct Scope {
    kind: Kind,
    taken: HashSet<String>,
    /// How often each name was found taken.
    clashes: HashMap<String, usize>,
}

impl Scope {
    pub fn classes() -> Self {
        Self::new(Kind::Class, &format!("{CLASSES} {DEVICES}"))
    }

    pub fn variables() -> Self {
        Self::new(Kind::Variable, VARIABLES)
    }

    pub fn methods() -> Self {
        Self::new(Kind::Method, METHODS)
    }

    pub fn constants() -> Self {
        Self::new(Kind::Constant, CONSTANTS)
    }

    fn new(kind: Kind, reserved: &str) -> Self {
        let mut scope = Self { kind, taken: HashSet::new(), clashes: HashMap::new() };
        reserved.split_whitespace().for_each(|name| scope.reserve(name));
        scope
    }

    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(self.key(name));
    }

    pub fn release(&mut self, name: &str) {
        self.taken.remove(&self.key(name));
        self.clashes.remove(name.trim_end_matches('_'));
    }

    /// The Java form of `words`, with `_` and then a number after it if that is taken.
    pub fn claim(&mut self, words: &str) -> String {
        let stem = self.cased(words);
        let mut name = stem.clone();
        while !self.is_free(&name) {
            let clashes = self.clashes.entry(stem.clone()).or_default();
            *clashes += 1;
            name = if *clashes == 1 { format!("{stem}_") } else { format!("{stem}_{clashes}") };
        }
        self.reserve(&name);
        name
    }

    /// Names for the words of a number, the lowest first.
    pub fn claim_words(&mut self, name: &str, words: usize) -> Vec<String> {
        match words {
            1 => vec![self.claim(name)],
            2 => ["low", "high"].map(|half| self.claim(&format!("{name} {half}"))).into(),
            _ => (0..words).map(|word| self.claim(&format!("{name} word{word}"))).collect(),
        }
    }

    fn is_free(&self, name: &str) -> bool {
        let key = self.key(name);
        let stem = key.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_numbered = stem != key && NUMBERED.iter().any(|numbered| self.key(numbered) == stem);
        !is_numbered && !is_java_keyword(name) && !self.taken.contains(&key)
    }

    /// A class is a file, and many file systems ignore case.
    fn key(&self, name: &str) -> String {
        if self.kind == Kind::Class { name.to_ascii_lowercase() } else { name.to_owned() }
    }

    fn cased(&self, words: &str) -> String {
        let mut ascii = String::new();
        for character in words.chars() {
            match character {
                ..='\x7F' => ascii.push(character),
                _ => _ = write!(ascii, "u{:04x}", u32::from(character)),
            }
        }
        ascii.truncate(LONGEST);
        if !ascii
            .trim_start_matches(|c: char| !c.is_alphanumeric())
            .starts_with(char::is_alphabetic)
        {
            ascii.insert_str(0, "b ");
        }
        match self.kind {
            Kind::Class => ascii.to_upper_camel_case(),
            Kind::Variable | Kind::Method => ascii.to_lower_camel_case(),
            Kind::Constant => ascii.to_shouty_snake_case(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claims(mut scope: Scope, names: &[&str]) -> Vec<String> {
        names.iter().map(|name| scope.claim(name)).collect()
    }

    #[test]
    fn taken_names_get_a_suffix() {
        let names = claims(Scope::variables(), &["new", "buffer", "tmp1", "a_b", "aB", "A_B", "é"]);
        assert_eq!(names, ["new_", "buffer_", "tmp1_", "aB", "aB_", "aB_2", "u00e9"]);
        assert_eq!(claims(Scope::methods(), &["select", "wait"]), ["select_", "wait_"]);
    }

    #[test]
    fn classes_differ_by_more_than_case() {
        let names = claims(Scope::classes(), &["Apdu", "Ab", "A_b", "Con", "tables2", "_1"]);
        assert_eq!(names, ["Apdu_", "Ab", "AB_", "Con_", "Tables2_", "B1"]);
    }
}
