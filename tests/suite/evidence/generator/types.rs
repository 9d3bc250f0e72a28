//! The types of generated data.

use bgen_front::interval::Interval;

use super::{Generator, number};

pub const INT: Interval = Interval::new(-2_147_483_647, 2_147_483_647);

/// Ranges on both sides of each width.
const RANGES: [(i128, i128); 26] = [
    (0, 1),
    (0, 9),
    (-3, 3),
    (1, 100),
    (0, 127),
    (0, 128),
    (-128, 127),
    (-129, 127),
    (0, 255),
    (0, 256),
    (-1000, -10),
    (0, 32_767),
    (0, 32_768),
    (-32_768, 32_767),
    (-32_769, 32_767),
    (0, 65_535),
    (0, 65_536),
    (32_760, 32_775),
    (65_530, 65_540),
    (-100_000, 100_000),
    (0, 16_777_215),
    (2_147_483_640, 2_147_483_647),
    (0, 2_147_483_647),
    (INT.low, INT.high),
    (INT.low, INT.high),
    (INT.low - 1, INT.high),
];
const UNSIGNED_RANGES: [(i128, i128); 3] =
    [(0, 4_294_967_295), (0, 4_294_967_295), (2_147_483_640, 2_147_483_655)];
const WIDE_RANGES: [Interval; 3] = [Interval::I64, Interval::U64, Interval::signed(41)];

#[derive(Clone, PartialEq)]
pub enum Type {
    /// `sure` lies in the set whatever the parameters are, and the set lies in `range`.
    Int {
        set: String,
        range: Interval,
        sure: Interval,
    },
    Listed(Vec<i128>),
    /// BOOL, an enumeration, or a set of which code knows only some members.
    Named {
        set: String,
        members: Vec<String>,
        complete: bool,
    },
    Array(Vec<Type>, Box<Type>),
    Record(Vec<(String, Type)>),
    Pair(Box<[Type; 2]>),
    String,
}

#[derive(Clone)]
pub struct Datum {
    pub name: String,
    pub ty: Type,
    pub writable: bool,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub inputs: Vec<Datum>,
    pub outputs: Vec<Datum>,
    pub reads_only: bool,
}

impl Type {
    pub fn int(range: Interval) -> Self {
        let set = match range {
            INT => "INT".to_owned(),
            _ if range == Interval::new(0, INT.high) => "NAT".to_owned(),
            _ => format!("({}..{})", number(range.low), number(range.high)),
        };
        Self::Int { set, range, sure: range }
    }

    pub fn bool() -> Self {
        Self::Named {
            set: "BOOL".into(),
            members: vec!["FALSE".into(), "TRUE".into()],
            complete: true,
        }
    }

    pub fn set(&self) -> String {
        match self {
            Self::Int { set, .. } | Self::Named { set, .. } => set.clone(),
            Self::Listed(members) => {
                format!(
                    "{{{}}}",
                    members.iter().map(i128::to_string).collect::<Vec<_>>().join(", ")
                )
            }
            Self::Array(axes, cell) => format!("({} --> {})", product(axes), cell.set()),
            Self::Record(fields) => {
                let fields = fields.iter().map(|(label, ty)| format!("{label} : {}", ty.set()));
                format!("struct({})", fields.collect::<Vec<_>>().join(", "))
            }
            Self::Pair(items) => format!("({})", product(&items[..])),
            Self::String => "STRING".to_owned(),
        }
    }

    pub fn range(&self) -> Option<Interval> {
        match self {
            Self::Int { range, .. } => Some(*range),
            Self::Listed(members) => {
                members.iter().map(|it| Interval::point(*it)).reduce(Interval::hull)
            }
            _ => None,
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Self::Int { .. } | Self::Listed(_) | Self::Named { .. })
    }

    /// Every member of a small set, if all are known.
    pub fn members(&self) -> Option<Vec<String>> {
        match self {
            Self::Int { range, sure, .. } if range == sure && range.count() <= 8 => {
                Some((range.low..=range.high).map(number).collect())
            }
            Self::Named { members, complete: true, .. } => Some(members.clone()),
            _ => None,
        }
    }

    /// Whether a value of one can be assigned to the other, given luck with the integers.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Array(axes, cell), Self::Array(others, other)) => {
                axes == others && cell.is_like(other)
            }
            (Self::Record(fields), Self::Record(others)) => {
                fields.len() == others.len()
                    && fields.iter().zip(others).all(|(a, b)| a.0 == b.0 && a.1.is_like(&b.1))
            }
            (Self::Pair(items), Self::Pair(others)) => {
                items.iter().zip(&**others).all(|(a, b)| a.is_like(b))
            }
            _ => self == other || self.range().and(other.range()).is_some(),
        }
    }
}

pub fn product(sets: &[Type]) -> String {
    sets.iter().map(Type::set).collect::<Vec<_>>().join(" * ")
}

impl Datum {
    pub fn typing(&self) -> String {
        format!("{} : {}", self.name, self.ty.set())
    }

    pub fn read_only(&self) -> Self {
        Self { writable: false, ..self.clone() }
    }
}

pub fn names(data: &[Datum]) -> String {
    data.iter().map(|datum| datum.name.as_str()).collect::<Vec<_>>().join(", ")
}

impl Signature {
    pub fn header(&self) -> String {
        call(&names(&self.outputs), &self.name, &names(&self.inputs))
    }
}

pub fn call(outputs: &str, name: &str, inputs: &str) -> String {
    let arrow = if outputs.is_empty() { "" } else { " <-- " };
    let inputs = if inputs.is_empty() { String::new() } else { format!("({inputs})") };
    format!("{outputs}{arrow}{name}{inputs}")
}

impl Generator {
    /// Few types, so that data of one type meet often. The named sets are there already.
    pub fn choose_types(&mut self) {
        let range = |(low, high)| Type::int(Interval::new(low, high));
        let ints = self.several(3, 5, |this| range(this.pick(&RANGES)));
        self.types.extend(ints.iter().cloned().chain(ints.clone()));
        if self.one_in(4) {
            let unsigned = range(self.pick(&UNSIGNED_RANGES));
            self.types.extend([unsigned.clone(), unsigned]);
        }
        if self.one_in(16) {
            let wide = Type::int(self.pick(&WIDE_RANGES));
            self.types.extend([wide.clone(), wide]);
        }
        if self.one_in(4) {
            let listed = self.pick(&[vec![2, 3, 5, 7], vec![-40_000, 1, 40_000], vec![-1, 1]]);
            self.types.push(Type::Listed(listed));
        }
        for _ in 0..self.rng.usize(1..=3) {
            let ty = self.aggregate_type();
            let sibling = self.sibling(&ty);
            self.types.extend([ty.clone(), ty, sibling]);
        }
    }

    fn aggregate_type(&mut self) -> Type {
        let part = |this: &mut Self| {
            let small = this.pick_where(&this.types.clone(), |ty| cells(ty) <= 6);
            small.filter(|_| this.one_in(2)).unwrap_or_else(|| this.scalar_type())
        };
        match self.rng.u8(..12) {
            0..=2 => Type::Record(self.several(1, 3, |this| (this.name("ff"), part(this)))),
            3 => Type::Pair(Box::new([part(self), part(self)])),
            4 | 5 => Type::Array(vec![self.axis(), self.axis()], Box::new(self.scalar_type())),
            // More writes than a card's commit buffer holds, and more bytes than one APDU.
            6 => {
                let axis = Type::int(Interval::new(0, self.pick(&[30, 69, 140])));
                Type::Array(vec![axis], Box::new(self.scalar_type()))
            }
            _ => Type::Array(vec![self.axis()], Box::new(part(self))),
        }
    }

    /// The same structure with other ranges.
    fn sibling(&mut self, ty: &Type) -> Type {
        match ty {
            Type::Int { .. } | Type::Listed(_) => self.int_type(),
            Type::Array(axes, cell) => Type::Array(axes.clone(), Box::new(self.sibling(cell))),
            Type::Record(fields) => Type::Record(
                fields.iter().map(|(label, ty)| (label.clone(), self.sibling(ty))).collect(),
            ),
            Type::Pair(items) => {
                Type::Pair(Box::new([self.sibling(&items[0]), self.sibling(&items[1])]))
            }
            _ => ty.clone(),
        }
    }

    pub fn axis(&mut self) -> Type {
        if self.one_in(3) {
            return self.type_where(|ty| matches!(ty, Type::Named { .. }));
        }
        let low = self.pick(&[0, 0, 0, 1, 1, -2, 126, 32_766, -32_770, 65_534, INT.high - 3]);
        Type::int(Interval::new(low, low + self.rng.i128(0..=3)))
    }

    pub fn any_type(&mut self) -> Type {
        self.type_where(|_| true)
    }

    pub fn scalar_type(&mut self) -> Type {
        self.type_where(Type::is_scalar)
    }

    pub fn int_type(&mut self) -> Type {
        self.type_where(|ty| matches!(ty, Type::Int { .. }))
    }

    pub fn type_where(&mut self, test: impl Fn(&Type) -> bool) -> Type {
        self.pick_where(&self.types.clone(), test).unwrap_or_else(Type::bool)
    }

    pub fn datum(&mut self, stem: &str, ty: Type, writable: bool) -> Datum {
        Datum { name: self.name(stem), ty, writable }
    }

    pub fn some_data(
        &mut self,
        stem: &str,
        least: usize,
        most: usize,
        writable: bool,
    ) -> Vec<Datum> {
        self.several(least, most, |this| {
            let ty = this.any_type();
            this.datum(stem, ty, writable)
        })
    }
}

fn cells(ty: &Type) -> u128 {
    match ty {
        Type::Array(axes, cell) => {
            axes.iter().map(|axis| axis.range().map_or(4, Interval::count)).product::<u128>()
                * cells(cell)
        }
        Type::Record(fields) => fields.iter().map(|(_, ty)| cells(ty)).sum(),
        Type::Pair(items) => items.iter().map(cells).sum(),
        _ => 1,
    }
}
