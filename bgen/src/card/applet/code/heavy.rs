//! The operations that helpers do: `Pairs` up to 32 bits, and `Wide` beyond.

use bgen_compile::ir::{Arith, Failure, SiteId};
use bgen_front::interval::Interval;

use super::{Coder, Number};
use crate::card::applet::layout;
use crate::card::java::{Expr, Operator, Primitive, Stmt};

/// From this exponent on, a power of anything but -1, 0 and 1 is too large for any limit.
const GREATEST_EXPONENT: i16 = 128;

impl Coder<'_> {
    /// The words of two pairs, as the methods of `Pairs` take them.
    fn pairs(&mut self, a: Number, b: Number) -> Vec<Expr> {
        [self.pin_number(a).high_first(2), self.pin_number(b).high_first(2)].concat()
    }

    pub(super) fn checked_on_pairs(
        &mut self,
        op: Arith,
        a: Number,
        b: Number,
        site: SiteId,
    ) -> Number {
        let (helper, operator) = match op {
            Arith::Add => ("Pairs.addHighExact", Operator::Add),
            Arith::Subtract => ("Pairs.subtractHighExact", Operator::Subtract),
            _ => ("Pairs.multiplyHighExact", Operator::Multiply),
        };
        let mut arguments = self.pairs(a, b);
        let low = arguments[1].clone().binary(operator, arguments[3].clone());
        arguments.push(self.cite(site));
        let words = [low, self.keep(Primitive::Short, Expr::call(helper, arguments))];
        Number::from_words(Interval::I32, |position| words[position].clone())
    }

    pub(super) fn product(&mut self, a: Number, b: Number, range: Interval) -> Number {
        if layout::words(range) > 2 {
            return self.on_wide(Arith::Multiply, a, b, range, None);
        }
        let arguments = self.pairs(a, b);
        let low = arguments[1].clone().binary(Operator::Multiply, arguments[3].clone());
        let words = [low, Expr::call("Pairs.multiplyHigh", arguments)];
        Number::from_words(range, |position| words[position].clone())
    }

    pub(super) fn division(&mut self, op: Arith, a: Number, b: Number, range: Interval) -> Number {
        let helper = match a.range.hull(b.range) {
            _ if layout::words(range) > 2 => return self.on_wide(op, a, b, range, None),
            both if Interval::U32.covers(both) => "Pairs.divideUnsigned",
            both if Interval::I32.covers(both) && op == Arith::Divide => "Pairs.divide",
            _ => return self.on_wide(op, a, b, range, None),
        };
        let (a, b) = (self.widenable(a, 2), self.widenable(b, 2));
        let arguments = [a.high_first(2), b.high_first(2), vec![self.results(4)]].concat();
        self.perform(helper, arguments);
        self.pair_in_results(if op == Arith::Divide { 0 } else { 2 }, range)
    }

    /// With a site, the result may leave `range`, and then at least leaves what is returned.
    pub(super) fn power(
        &mut self,
        a: Number,
        b: Number,
        range: Interval,
        site: Option<SiteId>,
    ) -> Number {
        let b = self.pin_number(b);
        let parity = b.word(0).binary(Operator::And, Expr::Short(1));
        let greatest = parity.plus(Expr::Short(GREATEST_EXPONENT));
        let exponent = self.at_most(b, GREATEST_EXPONENT.into(), greatest);
        if a.fits(Interval::I32) && Interval::I32.covers(range) {
            let base = self.widenable(a, 2).high_first(2);
            let status = site.map_or(Self::status(Failure::Overflow), |site| self.cite(site));
            let arguments = [base, vec![exponent, status, self.results(2)]].concat();
            self.perform("Pairs.power", arguments);
            return self.pair_in_results(0, if site.is_some() { Interval::I32 } else { range });
        }
        let wide = self.wide(2 * layout::signed_words(a.range.hull(range)));
        let call = self.pushed(wide, a).send("power", [exponent]);
        match site {
            Some(site) => self.fail_if(call.negated(), site),
            None => self.emit(Stmt::Call(call)),
        }
        self.wide_result(range, site)
    }

    /// A product, a quotient or a remainder. The site has the meaning that it has for a power.
    pub(super) fn on_wide(
        &mut self,
        op: Arith,
        a: Number,
        b: Number,
        range: Interval,
        site: Option<SiteId>,
    ) -> Number {
        let [left, right, result] = [a.range, b.range, range].map(layout::signed_words);
        let (method, words) = match op {
            Arith::Multiply if site.is_some() => ("multiply", left + right),
            Arith::Multiply => ("multiply", left.max(right)),
            Arith::Divide => ("divide", left.max(right) + 1),
            _ => ("modulo", left.max(right) + 1),
        };
        let wide = self.wide(words.max(result));
        let first = self.pushed(wide, a);
        let call = self.pushed(first, b).send(method, []);
        self.emit(Stmt::Call(call));
        self.wide_result(range, site)
    }

    pub(super) fn shift_on_wide(
        &mut self,
        method: &'static str,
        a: Number,
        count: Expr,
        range: Interval,
    ) -> Number {
        let wide = self.wide(layout::signed_words(a.range.hull(range)));
        let call = self.pushed(wide, a).send(method, [count]);
        self.emit(Stmt::Call(call));
        self.wide_result(range, None)
    }

    /// The array through which methods hand back more than one short.
    pub(super) fn results(&mut self, length: usize) -> Expr {
        self.pool.results = self.pool.results.max(length);
        self.shared("results")
    }

    fn pair_in_results(&mut self, high: usize, range: Interval) -> Number {
        let results = self.results(high + 2);
        let word = |position| results.clone().index(Expr::count(high + 1 - position));
        self.pin_number(Number::from_words(range, word))
    }

    /// The calculator, with registers of at least this many words.
    fn wide(&mut self, words: usize) -> Expr {
        self.pool.wide = self.pool.wide.max(2 * words);
        self.shared("wide")
    }

    fn pushed(&mut self, wide: Expr, number: Number) -> Expr {
        let words = number.high_first(layout::signed_words(number.range));
        let methods = std::iter::once("push").chain(std::iter::repeat("append"));
        methods.zip(words).fold(wide, |wide, (method, word)| wide.send(method, [word]))
    }

    fn wide_result(&mut self, mut range: Interval, site: Option<SiteId>) -> Number {
        let wide = self.shared("wide");
        if let Some(site) = site {
            let words = layout::signed_words(range);
            self.fail_if(wide.clone().send("fits", [Expr::count(words)]).negated(), site);
            range = Interval::signed(16 * words as u32);
        }
        let word = |position| wide.clone().send("word", [Expr::count(position)]);
        self.pin_number(Number::from_words(range, word))
    }
}
