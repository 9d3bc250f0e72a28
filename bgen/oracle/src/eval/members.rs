//! Membership, inclusion and equality, by the form of a set wherever that decides.

use bgen_front::interval::Interval;
use bgen_front::syntax::Op;
use bgen_front::typing::BaseSetKind;
use num_traits::Signed;

use super::{Evaluator, Outcome, Space, Stuck};
use crate::value::{ENDLESS, Lazy, Value};

impl Evaluator {
    #[inline]
    pub fn equal(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        if !left.is_lazy() && !right.is_lazy() {
            return Ok(left == right);
        }
        self.equal_sets(left, right)
    }

    fn equal_sets(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        if self.is_described_alike(left, right) {
            return Ok(true);
        }
        let (left, right) = (self.storable(left.clone())?, self.storable(right.clone())?);
        if !left.is_lazy() && !right.is_lazy() {
            return Ok(left == right);
        }
        match (self.subset(&left, &right), self.subset(&right, &left)) {
            (Ok(false), _) | (_, Ok(false)) => Ok(false),
            (first, second) => first.and(second),
        }
    }

    fn is_described_alike(&mut self, left: &Value, right: &Value) -> bool {
        if let (Some(left), Some(right)) = (left.as_closure(), right.as_closure()) {
            return std::ptr::eq(&*left.binding, &*right.binding)
                && left.captured == right.captured;
        }
        match (left.as_op(), right.as_op()) {
            (Some((op, own)), Some((other, theirs))) if op == other => {
                own.iter().zip(theirs).all(|(own, theirs)| self.equal(own, theirs) == Ok(true))
            }
            _ => left == right,
        }
    }

    #[inline]
    pub fn contains(&mut self, set: &Value, member: &Value) -> Outcome<bool> {
        match set {
            _ if member.is_lazy() && self.is_whole_type(set) => Ok(true),
            Value::Range(range) => Ok(is_within(**range, member)),
            Value::Lazy(lazy) => self.nested(|this| this.lazy_contains(set, lazy, member)),
            _ if member.is_lazy() => {
                let member = self.settled(member.clone())?;
                self.contains(set, &member)
            }
            Value::Set(members) => Ok(members.binary_search(member).is_ok()),
            Value::Table(table) => {
                let (key, cell) = member.as_pair().ok_or(Stuck::Undecided)?;
                Ok(table.position(key).is_some_and(|at| table.cell(at) == cell))
            }
            _ => Err(Stuck::Undecided),
        }
    }

    /// Whether the set has every value of its type, so that to be in it is only to be well typed.
    fn is_whole_type(&self, set: &Value) -> bool {
        match (set, set.as_op()) {
            (Value::Range(range), _) => **range == Interval::ALL,
            (Value::Set(members), _) => match members.first() {
                Some(Value::Bool(_)) => members.len() == 2,
                Some(Value::Element(set, _)) => {
                    matches!(&self.model.sets[*set].kind, BaseSetKind::Enumerated(names) if names.len() == members.len())
                }
                _ => false,
            },
            (_, Some((Op::StringSet | Op::Pow | Op::Product | Op::Relations, parts))) => {
                parts.iter().all(|it| self.is_whole_type(it))
            }
            _ => {
                matches!(set.as_lazy(), Some(Lazy::Struct(fields)) if fields.iter().all(|(_, it)| self.is_whole_type(it)))
            }
        }
    }

    fn lazy_contains(&mut self, set: &Value, lazy: &Lazy, member: &Value) -> Outcome<bool> {
        let (op, operands) = match lazy {
            Lazy::Op(op, operands) => (*op, operands.as_slice()),
            Lazy::Closure(closure) => return self.closure_contains(closure, member),
            Lazy::Struct(fields) => {
                for (label, set) in fields {
                    if !self.contains(set, member.field(label).ok_or(Stuck::Undecided)?)? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
        };
        Ok(match (op, operands, member.as_pair()) {
            (Op::StringSet, ..) => true,
            (Op::Tree(word), [labels], _) => {
                self.is_tree(member, labels, word.spelling() == "btree")?
            }
            (Op::Union, [left, right], _) => {
                self.contains(left, member)? || self.contains(right, member)?
            }
            (Op::Intersection, [left, right], _) => {
                self.contains(left, member)? && self.contains(right, member)?
            }
            (Op::Difference, [left, right], _) => {
                self.contains(left, member)? && !self.contains(right, member)?
            }
            (Op::Product, [left, right], Some((first, second))) => {
                self.contains(left, first)? && self.contains(right, second)?
            }
            (Op::Inverse, [relation], Some((first, second))) => {
                self.contains(relation, &Value::pair(second.clone(), first.clone()))?
            }
            (Op::Dom, [relation], _) => self.maps(relation, member)?,
            (Op::Ran, [relation], _) => {
                let inverse = Value::lazy(Op::Inverse, [relation.clone()]);
                self.maps(&inverse, member)?
            }
            (Op::Pow | Op::Pow1 | Op::Fin | Op::Fin1, [base], _) => {
                self.subset(member, base)?
                    && (matches!(op, Op::Pow | Op::Fin) || !self.is_empty(member)?)
                    && (matches!(op, Op::Pow | Op::Pow1) || self.is_finite(member)?)
            }
            (Op::Seq | Op::Seq1 | Op::Iseq | Op::Iseq1 | Op::Perm, [base], _) => {
                if member.is_endless() {
                    return Ok(false);
                }
                let member = self.settled(member.clone())?;
                let length = member.length().ok_or(Stuck::Undecided)?;
                let space = Space {
                    is_functional: true,
                    is_total: true,
                    is_injective: !matches!(op, Op::Seq | Op::Seq1),
                    is_surjective: op == Op::Perm,
                };
                (length > 0 || !matches!(op, Op::Seq1 | Op::Iseq1))
                    && self.is_in_space(&member, space, &Value::range(1, length as i128), base)?
            }
            (_, _, Some((first, second))) => {
                let images = self.images(set, first)?;
                self.contains(&images, second)?
            }
            (_, [from, to], _) => {
                self.is_in_space(member, Space::of(op).ok_or(Stuck::Undecided)?, from, to)?
            }
            _ => return Err(Stuck::Undecided),
        })
    }

    fn is_in_space(
        &mut self,
        relation: &Value,
        space: Space,
        from: &Value,
        to: &Value,
    ) -> Outcome<bool> {
        let relation = self.storable(relation.clone())?;
        let Value::Set(pairs) = &relation else {
            return self.is_unlisted_in_space(&relation, space, from, to);
        };
        self.spend(pairs.len())?;
        let (mut keys, mut previous) = (0, None);
        for pair in pairs.iter() {
            let (key, image) = pair.as_pair().ok_or(Stuck::Undecided)?;
            let is_new = previous.replace(key) != Some(key);
            keys += usize::from(is_new);
            if (space.is_functional && !is_new)
                || !self.contains(from, key)?
                || !self.contains(to, image)?
            {
                return Ok(false);
            }
        }
        if space.is_total && !self.has_size(from, keys)? {
            return Ok(false);
        }
        if !space.is_injective && !space.is_surjective {
            return Ok(true);
        }
        let images = self.range_of(&relation)?.length().ok_or(Stuck::Undecided)? as usize;
        Ok((!space.is_injective || images == pairs.len())
            && (!space.is_surjective || self.has_size(to, images)?))
    }

    fn is_unlisted_in_space(
        &mut self,
        relation: &Value,
        space: Space,
        from: &Value,
        to: &Value,
    ) -> Outcome<bool> {
        let keys = self.domain_of(relation)?;
        if !self.subset(&keys, from)? || (space.is_total && !self.subset(from, &keys)?) {
            return Ok(false);
        }
        let images = self.range_of(relation)?;
        if !self.subset(&images, to)? || (space.is_surjective && !self.subset(to, &images)?) {
            return Ok(false);
        }
        if space.is_functional && !relation.is_plainly_functional() {
            return Err(Stuck::Undecided);
        }
        if !space.is_injective
            || (keys.is_endless() && images.length().is_some_and(|it| it != ENDLESS))
        {
            return Ok(!space.is_injective);
        }
        let sizes =
            self.cardinality(&images).and_then(|images| Ok(images == self.cardinality(&keys)?));
        sizes.map_err(|stuck| if stuck == super::UNDEFINED { Stuck::Undecided } else { stuck })
    }

    fn has_size(&mut self, set: &Value, size: usize) -> Outcome<bool> {
        match set.length() {
            Some(length) => Ok(length == size as u128),
            None => Ok(!set.is_endless() && self.cardinality(set)? == Value::int(size as i128)),
        }
    }

    pub fn is_empty(&mut self, set: &Value) -> Outcome<bool> {
        match (set.as_closure(), set.as_op()) {
            (Some(closure), _) => Ok(!self.closure_has_member(closure)?),
            (
                _,
                Some((
                    Op::Pow | Op::Fin | Op::Seq | Op::Iseq | Op::Relations | Op::PartialFunctions,
                    _,
                )),
            ) => Ok(false),
            _ => self.has_size(set, 0),
        }
    }

    fn is_finite(&mut self, set: &Value) -> Outcome<bool> {
        if set.is_endless() {
            return Ok(false);
        }
        Ok(set.bound().is_some_and(|bound| bound != ENDLESS) || self.list(set).map(|_| true)?)
    }

    pub fn subset(&mut self, part: &Value, whole: &Value) -> Outcome<bool> {
        match (part, whole) {
            _ if !matches!(part, Value::Set(_)) && self.is_whole_type(whole) => return Ok(true),
            (Value::Range(part), Value::Range(whole)) => return Ok(whole.covers(**part)),
            _ => {}
        }
        if let Some(room) = whole.length()
            && (part.length() > Some(room) || (part.is_endless() && room != ENDLESS))
        {
            return Ok(false);
        }
        if !matches!(part, Value::Set(_))
            && self.nested(|this| Ok(this.is_plainly_subset(part, whole)))?
        {
            return Ok(true);
        }
        let (members, is_all) = match self.listable(part)? {
            Some(members) => (members, true),
            None => (self.samples(part).into(), false),
        };
        self.spend(members.len())?;
        for member in members.iter() {
            if !self.contains(whole, member)? {
                return Ok(false);
            }
        }
        if is_all { Ok(true) } else { Err(Stuck::TooWide) }
    }

    /// Whether the forms of the two show it. If not, it may still hold.
    fn is_plainly_subset(&mut self, part: &Value, whole: &Value) -> bool {
        let within =
            |this: &mut Self, part: &Value, whole: &Value| this.subset(part, whole) == Ok(true);
        match (part.as_op(), whole.as_op()) {
            _ if part.is_lazy() && self.is_described_alike(part, whole) => true,
            (Some((op, own)), Some((other, theirs)))
                if op == other
                    && matches!(op, Op::Product | Op::Pow | Op::Fin | Op::Seq | Op::Relations) =>
            {
                own.iter().zip(theirs).all(|(own, theirs)| within(self, own, theirs))
            }
            (Some((Op::Ran, [function])), None) => {
                let (Some(lambda), Value::Range(range)) = (function.as_closure(), whole) else {
                    return false;
                };
                let below =
                    (range.low != i128::MIN).then(|| Value::range(i128::MIN, range.low - 1));
                let above =
                    (range.high != i128::MAX).then(|| Value::range(range.high + 1, i128::MAX));
                below
                    .into_iter()
                    .chain(above)
                    .all(|outside| self.lambda_reaches(lambda, outside) == Ok(false))
            }
            (_, Some((Op::Difference, [outer, Value::Set(holes)]))) => {
                within(self, part, outer)
                    && holes.iter().all(|hole| self.contains(part, hole) == Ok(false))
            }
            (Some((Op::Union, sides)), _) => sides.iter().all(|side| within(self, side, whole)),
            (Some((Op::Difference, [left, _])), _) => within(self, left, whole),
            (Some((Op::Intersection, sides)), _) => {
                sides.iter().any(|side| within(self, side, whole))
            }
            (_, Some((Op::Union, sides))) => sides.iter().any(|side| within(self, part, side)),
            (_, Some((Op::Product, [from, to]))) => {
                self.domain_of(part).is_ok_and(|keys| within(self, &keys, from))
                    && self.range_of(part).is_ok_and(|images| within(self, &images, to))
            }
            _ => part.as_closure().is_some_and(|closure| {
                self.declared_superset(closure).is_some_and(|outer| within(self, &outer, whole))
            }),
        }
    }
}

fn is_within(range: Interval, number: &Value) -> bool {
    match (number.ordinal(), number) {
        (Some(number), _) => range.contains(number),
        (None, Value::Big(number)) if number.is_negative() => range.low == i128::MIN,
        _ => range.high == i128::MAX,
    }
}
