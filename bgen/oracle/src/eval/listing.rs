//! How large a set is, and its members one by one.

use std::rc::Rc;

use bgen_front::syntax::{Binder, Op};

use super::{Evaluator, Outcome, Stuck, UNDEFINED, image_of, key_of};
use crate::value::{ENDLESS, Lazy, Table, Value};

/// No set is listed beyond this.
pub const MOST_MEMBERS: u128 = 1 << 22;
/// An operator lists an operand of this size at once, and otherwise only when it must.
pub const FEW: u128 = 1 << 14;
/// The budget for a listing that only saves time.
const CHEAP: u64 = 2_000_000;
/// `A * {v}` becomes a table from this size on.
const TABLE_CELLS: u128 = 256;

/// What a set of relations asks of its members.
#[derive(Clone, Copy, Debug)]
pub struct Space {
    pub is_functional: bool,
    pub is_total: bool,
    pub is_injective: bool,
    pub is_surjective: bool,
}

impl Space {
    pub fn of(op: Op) -> Option<Self> {
        let (is_functional, is_total, is_injective, is_surjective) = match op {
            Op::Relations => (false, false, false, false),
            Op::TotalRelations => (false, true, false, false),
            Op::SurjectiveRelations => (false, false, false, true),
            Op::TotalSurjectiveRelations => (false, true, false, true),
            Op::PartialFunctions => (true, false, false, false),
            Op::TotalFunctions => (true, true, false, false),
            Op::PartialInjections => (true, false, true, false),
            Op::TotalInjections => (true, true, true, false),
            Op::PartialSurjections => (true, false, false, true),
            Op::TotalSurjections => (true, true, false, true),
            Op::PartialBijections => (true, false, true, true),
            Op::Bijections => (true, true, true, true),
            _ => return None,
        };
        Some(Self { is_functional, is_total, is_injective, is_surjective })
    }
}

impl Value {
    /// A number that the size of the set does not pass, if its form shows one.
    pub(crate) fn bound(&self) -> Option<u128> {
        let Some(lazy) = self.as_lazy() else { return self.length() };
        let power = |base: u128, exponent: u128| match base {
            0 | 1 => 1,
            _ => base.saturating_pow(exponent.min(200) as u32),
        };
        let (op, operands) = match lazy {
            Lazy::Op(op, operands) => (*op, operands.as_slice()),
            Lazy::Struct(fields) => {
                return fields
                    .iter()
                    .try_fold(1_u128, |all, (_, it)| Some(all.saturating_mul(it.bound()?)));
            }
            Lazy::Closure(_) => return None,
        };
        Some(match (op, operands) {
            (Op::Product | Op::ParallelProduct, [left, right]) => {
                left.bound()?.saturating_mul(right.bound()?)
            }
            (Op::Union, [left, right]) => left.bound()?.saturating_add(right.bound()?),
            (Op::Difference | Op::Identity, [set, ..]) => set.bound()?,
            (Op::Intersection, [left, right]) => {
                left.bound().into_iter().chain(right.bound()).min()?
            }
            (Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [set]) => power(2, set.bound()?),
            (Op::Seq | Op::Seq1, [set]) if set.bound()? == 0 => 1,
            (Op::Iseq | Op::Iseq1 | Op::Perm, [set]) => {
                (1..=set.bound()?.min(40)).fold(3_u128, u128::saturating_mul)
            }
            (_, [from, to]) => match Space::of(op) {
                Some(space) if space.is_functional => {
                    power(to.bound()?.saturating_add((!space.is_total).into()), from.bound()?)
                }
                Some(_) => power(2, from.bound()?.saturating_mul(to.bound()?)),
                None => ENDLESS,
            },
            _ => ENDLESS,
        })
    }

    /// Whether the form of the set shows that it has no end.
    pub(crate) fn is_endless(&self) -> bool {
        let is_filled = |set: &Self| set.length() > Some(0) || set.is_endless();
        match self.as_op() {
            None => self.length() == Some(ENDLESS),
            Some((Op::StringSet | Op::Succ | Op::Pred, _)) => true,
            Some((Op::Seq | Op::Seq1, [set])) => is_filled(set),
            Some((Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1 | Op::Identity | Op::Union, sets)) => {
                sets.iter().any(Self::is_endless)
            }
            Some((Op::Product, sets)) => {
                sets.iter().all(is_filled) && sets.iter().any(Self::is_endless)
            }
            Some((Op::Difference, [left, right])) => {
                left.is_endless() && right.length().is_some_and(|length| length != ENDLESS)
            }
            _ => false,
        }
    }
}

impl Evaluator {
    /// The members in ascending order.
    pub fn list(&mut self, set: &Value) -> Outcome<Rc<[Value]>> {
        if let Value::Set(members) = set {
            return Ok(Rc::clone(members));
        }
        if set.bound().is_some_and(|bound| bound > MOST_MEMBERS) {
            return Err(Stuck::TooWide);
        }
        let Some(lazy) = set.as_lazy() else {
            self.spend(set.length().ok_or(Stuck::Undecided)? as usize)?;
            return Ok(set.members().collect());
        };
        let mut members = self.nested(|this| this.list_lazy(set, lazy))?;
        self.spend(members.len())?;
        members.sort();
        members.dedup();
        Ok(members.into())
    }

    /// The members, unless there are too many for it to pay.
    pub fn few(&mut self, set: &Value) -> Outcome<Option<Rc<[Value]>>> {
        if !matches!(set, Value::Set(_)) && set.bound().is_some_and(|bound| bound > FEW) {
            return Ok(None);
        }
        self.listable(set)
    }

    /// The members, unless they cannot be listed.
    pub fn listable(&mut self, set: &Value) -> Outcome<Option<Rc<[Value]>>> {
        match self.list(set) {
            Err(Stuck::TooWide) => Ok(None),
            listed => listed.map(Some),
        }
    }

    /// The same value, in a form that compares by meaning.
    #[inline]
    pub fn settled(&mut self, value: Value) -> Outcome<Value> {
        if value.is_lazy() { self.settle(&value) } else { Ok(value) }
    }

    fn settle(&mut self, set: &Value) -> Outcome<Value> {
        if let Some((Op::Product, [keys, Value::Set(cells)])) = set.as_op()
            && let [cell] = &**cells
            && keys.bound().is_some_and(|bound| (TABLE_CELLS..1 << 60).contains(&bound))
        {
            let (mut axes, mut rest) = (Vec::new(), keys);
            while let Some((Op::Product, [earlier, last])) = rest.as_op() {
                axes.insert(0, self.settled(last.clone())?);
                rest = earlier;
            }
            axes.insert(0, self.settled(rest.clone())?);
            if axes.iter().all(|axis| axis.as_table().is_none()) {
                return Ok(Table::filled(axes, cell.clone()).into());
            }
        }
        self.list(set).map(Value::Set)
    }

    /// Settled if it can be.
    pub fn storable(&mut self, value: Value) -> Outcome<Value> {
        match self.settled(value.clone()) {
            Err(stuck) if stuck.is_undecided() => Ok(value),
            settled => settled,
        }
    }

    /// Settled if its form shows that it is small.
    pub fn settled_if_few(&mut self, value: Value) -> Outcome<Value> {
        if value.is_lazy() && value.bound().is_some_and(|it| it <= FEW) {
            self.storable(value)
        } else {
            Ok(value)
        }
    }

    /// A set that will be read often. Sets of sets stay as they are, since their form decides
    /// membership faster than a list does.
    pub fn listed_if_cheap(&mut self, value: Value) -> Outcome<Value> {
        let is_plain = matches!(value.as_op(), Some((Op::Product | Op::Identity, _)));
        if !(value.as_closure().is_some() || is_plain && value.bound() <= Some(FEW)) {
            return Ok(value);
        }
        let declared = value
            .as_closure()
            .filter(|it| it.binding.binder == Binder::Lambda)
            .and_then(|it| self.declared_sets(it));
        if declared
            .is_some_and(|domain| domain.bound().is_some_and(|size| size > FEW && size != ENDLESS))
        {
            return Ok(value);
        }
        match self.within(CHEAP.min(self.steps / 2), |this| this.settle(&value)) {
            Err(stuck @ Stuck::Waiting(_)) => Err(stuck),
            listed => Ok(listed.unwrap_or(value)),
        }
    }

    pub fn cardinality(&mut self, set: &Value) -> Outcome<Value> {
        if set.is_endless() {
            return Err(UNDEFINED);
        }
        if let Some(length) = set.length() {
            return Ok(Value::big(length.into()));
        }
        let (op, counts) = match set.as_op() {
            Some((Op::Product, sides)) if sides.iter().any(|it| it.length() == Some(0)) => {
                return Ok(Value::Int(0));
            }
            Some((Op::Product | Op::ParallelProduct, [left, right])) => {
                (Op::Multiply, [self.cardinality(left)?, self.cardinality(right)?])
            }
            Some((Op::Pow | Op::Fin, [base])) => {
                (Op::Power, [Value::Int(2), self.cardinality(base)?])
            }
            Some((Op::Pow1 | Op::Fin1, base)) => {
                (Op::Subtract, [self.cardinality(&Value::lazy(Op::Pow, base))?, Value::Int(1)])
            }
            Some((Op::Relations, sides)) => {
                return self.cardinality(&Value::lazy(Op::Pow, [Value::lazy(Op::Product, sides)]));
            }
            Some((op @ (Op::TotalFunctions | Op::PartialFunctions), [from, to]))
                if !from.is_endless() && !to.is_endless() =>
            {
                let choices =
                    [self.cardinality(to)?, Value::Int((op == Op::PartialFunctions).into())];
                (Op::Power, [self.exactly(Op::Add, &choices)?, self.cardinality(from)?])
            }
            Some((Op::Perm, [base])) => {
                let count = self.list(base)?.len() as i64;
                return (1..=count).try_fold(Value::Int(1), |all, it| {
                    self.exactly(Op::Multiply, &[all, Value::Int(it)])
                });
            }
            Some((Op::Difference, [left, right @ Value::Set(_)])) if left.length().is_some() => {
                let common = self.set_operator(Op::Intersection, &[left.clone(), right.clone()])?;
                (Op::Subtract, [self.cardinality(left)?, self.cardinality(&common)?])
            }
            _ => return Ok(Value::int(self.list(set)?.len() as i128)),
        };
        self.exactly(op, &counts)
    }

    fn list_lazy(&mut self, set: &Value, lazy: &Lazy) -> Outcome<Vec<Value>> {
        let (op, operands) = match lazy {
            Lazy::Op(op, operands) => (*op, operands.as_slice()),
            Lazy::Closure(closure) => return self.list_closure(closure),
            Lazy::Struct(fields) => {
                let columns = fields.iter().map(|(_, set)| self.list(set));
                let columns = columns.collect::<Outcome<Vec<_>>>()?;
                let record = |row: Vec<Value>| {
                    Value::Record(fields.iter().map(|(label, _)| label.clone()).zip(row).collect())
                };
                return Ok(self.rows_of(&columns)?.into_iter().map(record).collect());
            }
        };
        let candidates = match (op, operands) {
            (Op::Product, sides) if sides.iter().any(|it| it.length() == Some(0)) => {
                return Ok(Vec::new());
            }
            (Op::Product, [left, right]) => {
                let (left, right) = (self.list(left)?, self.list(right)?);
                self.room_for(left.len() as u128 * right.len() as u128)?;
                let row = |it: &Value| {
                    right.iter().map(|to| Value::pair(it.clone(), to.clone())).collect::<Vec<_>>()
                };
                return Ok(left.iter().flat_map(row).collect());
            }
            (Op::ParallelProduct, [left, right]) => {
                let beside = |both: &Value| {
                    let (left, right) = (key_of(both), image_of(both));
                    let side =
                        |of: fn(&Value) -> &Value| Value::pair(of(left).clone(), of(right).clone());
                    Value::pair(side(key_of), side(image_of))
                };
                return Ok(self
                    .list(&Value::lazy(Op::Product, [left.clone(), right.clone()]))?
                    .iter()
                    .map(beside)
                    .collect());
            }
            (Op::Union, [left, right]) => return Ok([self.list(left)?, self.list(right)?].concat()),
            (Op::Identity, [base]) => {
                return Ok(self
                    .list(base)?
                    .iter()
                    .map(|it| Value::pair(it.clone(), it.clone()))
                    .collect());
            }
            (Op::Difference, [left, _]) => self.list(left)?.to_vec(),
            (Op::Intersection, [left, right]) => match self.listable(left)? {
                Some(members) => members.to_vec(),
                None => self.list(right)?.to_vec(),
            },
            (Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [base]) => self.subsets(base)?,
            (Op::Seq | Op::Seq1, [base]) if self.list(base)?.is_empty() => vec![Value::empty()],
            (Op::Iseq | Op::Iseq1 | Op::Perm, [base]) => self.arrangements(base)?,
            (_, [from, to]) => match Space::of(op).ok_or(Stuck::TooWide)? {
                space if space.is_functional => self.functions(from, to, space.is_total)?,
                _ => self.subsets(&Value::lazy(Op::Product, operands))?,
            },
            _ => return Err(Stuck::TooWide),
        };
        self.those(candidates, |this, candidate| this.contains(set, candidate))
    }

    pub fn those(
        &mut self,
        candidates: impl IntoIterator<Item = Value>,
        mut keep: impl FnMut(&mut Self, &Value) -> Outcome<bool>,
    ) -> Outcome<Vec<Value>> {
        let mut kept = Vec::new();
        for candidate in candidates {
            self.spend(1)?;
            if keep(self, &candidate)? {
                kept.push(candidate);
            }
        }
        Ok(kept)
    }

    pub fn room_for(&mut self, members: u128) -> Outcome<()> {
        if members > MOST_MEMBERS { Err(Stuck::TooWide) } else { self.spend(members as usize) }
    }

    /// Every way to take one value from each column.
    fn rows_of(&mut self, columns: &[Rc<[Value]>]) -> Outcome<Vec<Vec<Value>>> {
        let mut rows = vec![Vec::new()];
        for (done, column) in columns.iter().enumerate() {
            self.room_for(rows.len() as u128 * column.len() as u128)?;
            self.spend(rows.len() * column.len() * done)?;
            let longer = |row: &Vec<Value>| {
                column.iter().map(|it| [row, std::slice::from_ref(it)].concat()).collect::<Vec<_>>()
            };
            rows = rows.iter().flat_map(longer).collect();
        }
        Ok(rows)
    }

    fn subsets(&mut self, base: &Value) -> Outcome<Vec<Value>> {
        let members = self.list(base)?;
        self.room_for(1 << members.len().min(100))?;
        self.spend(members.len() << members.len())?;
        let subset = |mask: usize| {
            let chosen = members.iter().enumerate().filter(|(at, _)| mask >> at & 1 == 1);
            Value::Set(chosen.map(|(_, member)| member.clone()).collect())
        };
        Ok((0..1 << members.len()).map(subset).collect())
    }

    fn functions(&mut self, from: &Value, to: &Value, is_total: bool) -> Outcome<Vec<Value>> {
        if to.length() == Some(0) {
            return Ok(vec![Value::empty()]);
        }
        let keys = self.list(from)?;
        let images = if keys.is_empty() { Rc::default() } else { self.list(to)? };
        // A key that has no image stands in its column as the empty set.
        let column = |key: &Value| {
            let pairs = images.iter().map(|image| Value::pair(key.clone(), image.clone()));
            pairs.chain((!is_total).then(Value::empty)).collect()
        };
        self.room_for(keys.len() as u128 * images.len() as u128)?;
        let rows = self.rows_of(&keys.iter().map(column).collect::<Vec<_>>())?;
        let function = |row: Vec<Value>| {
            Value::Set(row.into_iter().filter(|it| it.as_pair().is_some()).collect())
        };
        Ok(rows.into_iter().map(function).collect())
    }

    /// The sequences that repeat no member.
    fn arrangements(&mut self, base: &Value) -> Outcome<Vec<Value>> {
        let members = self.list(base)?;
        let (mut found, mut next) = (vec![Vec::new()], 0);
        while let Some(shorter) = found.get(next).cloned() {
            self.spend(members.len() * members.len())?;
            if found.len() as u128 > MOST_MEMBERS {
                return Err(Stuck::TooWide);
            }
            let unused = members.iter().filter(|member| !shorter.contains(*member));
            found.extend(unused.map(|it| [&shorter, std::slice::from_ref(it)].concat()));
            next += 1;
        }
        Ok(found.into_iter().map(Value::sequence).collect())
    }
}
