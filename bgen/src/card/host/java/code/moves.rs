//! Java expressions with their types, and how a value gets from one type or owner to another.

use bgen_compile::ir::{Expr, ExprKind};

use super::super::types::{JavaType, Width};
use super::Body;

#[derive(Clone)]
pub struct Value {
    pub text: String,
    pub ty: JavaType,
    /// Whether it needs brackets as an operand.
    compound: bool,
    /// Whether no variable refers to it, so that it can be stored without a copy.
    owned: bool,
}

/// What is to become of an array or a record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Read,
    Own,
}

impl Value {
    /// Also for literals and calls: whatever binds tightest.
    pub fn place(text: String, ty: JavaType) -> Self {
        Self { text, ty, compound: false, owned: false }
    }

    pub fn compound(text: String, ty: JavaType) -> Self {
        Self { compound: true, ..Self::place(text, ty) }
    }

    pub fn owned(self) -> Self {
        Self { owned: true, ..self }
    }

    /// A cell or a field of this value.
    pub fn part(&self, selector: &str, ty: JavaType) -> Self {
        Self { owned: self.owned, ..Self::place(self.operand() + selector, ty) }
    }

    pub fn operand(&self) -> String {
        if self.compound { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn width(&self) -> Width {
        match self.ty {
            JavaType::Integer(width) => width,
            _ => Width::Int,
        }
    }

    /// An integer as another type, which it fits.
    pub fn at(self, width: Width) -> Self {
        let ty = JavaType::Integer(width);
        if let Ok(literal) = self.text.trim_end_matches('L').parse() {
            return Self::place(width.literal(literal), ty);
        }
        match (self.width(), width) {
            (from, to) if from == to => self,
            (_, Width::Big) => Self::place(format!("BigInteger.valueOf({})", self.text), ty),
            (Width::Big, Width::Int) => self.part(".intValue()", ty),
            (Width::Big, Width::Long) => self.part(".longValue()", ty),
            (_, Width::Int) => Self::compound(format!("(int) {}", self.operand()), ty),
            (_, Width::Long) => Self::compound(format!("(long) {}", self.operand()), ty),
        }
    }
}

impl Body<'_, '_> {
    /// Evaluates a value now, into a new variable.
    pub(super) fn temporary(&mut self, stem: &str, value: Value) -> Value {
        let name = self.scope.numbered(stem);
        self.lines.push(format!("{} {name} = {};", self.spell(&value.ty), value.text));
        Value { owned: value.owned, ..Value::place(name, value.ty) }
    }

    /// A value that can be mentioned several times.
    pub(super) fn reusable(&mut self, value: Value) -> Value {
        let is_plain = !value.compound && !value.text.contains('(');
        if is_plain { value } else { self.temporary("value", value) }
    }

    pub(super) fn fields(&self, whole: &Value) -> Vec<Value> {
        let fields = self.class.types.fields(&whole.ty).into_iter();
        fields.map(|field| whole.part(&format!(".{}", field.name), field.ty)).collect()
    }

    /// The value of an expression as a given type.
    pub(super) fn moved(&mut self, expr: &Expr, ty: &JavaType, need: Need) -> Value {
        match (&expr.kind, ty) {
            (ExprKind::Aggregate(parts), JavaType::Array(_, cell)) => {
                let cells: Vec<_> =
                    parts.iter().map(|part| self.moved(part, cell, Need::Own).text).collect();
                let text = format!("new {} {{{}}}", self.spell(ty), cells.join(", "));
                Value::compound(text, ty.clone()).owned()
            }
            (ExprKind::Aggregate(parts), _) => {
                let fields = parts.iter().zip(self.class.types.fields(ty));
                let fields = fields.map(|(part, field)| self.moved(part, &field.ty, Need::Own));
                let fields = fields.collect();
                self.construct(ty, fields)
            }
            (ExprKind::Repeat(cell), JavaType::Array(_, cell_type)) => {
                let cell = self.moved(cell, cell_type, Need::Read);
                let cell = Value { owned: false, ..self.reusable(cell) };
                self.tabulate(ty, |_| cell)
            }
            _ => {
                let value = self.expression(expr);
                self.convert(value, ty, need)
            }
        }
    }

    pub(super) fn convert(&mut self, value: Value, ty: &JavaType, need: Need) -> Value {
        match (value.ty.clone(), ty) {
            (_, JavaType::Integer(width)) => value.at(*width),
            (from, JavaType::Enum(_)) if from != *ty => {
                let text = format!("{}.values()[{}.ordinal()]", self.spell(ty), value.operand());
                Value::place(text, ty.clone())
            }
            (_, JavaType::Boolean | JavaType::String | JavaType::Enum(_)) => value,
            (from, _) if from == *ty && (value.owned || need == Need::Read) => value,
            (JavaType::Array(_, cell), _) => {
                let is_flat = !matches!(*cell, JavaType::Array(..) | JavaType::Class(_));
                if is_flat && value.ty == *ty {
                    return value.part(".clone()", ty.clone()).owned();
                }
                let array = self.reusable(value);
                self.tabulate(ty, |index| array.part(&format!("[{index}]"), *cell))
            }
            _ => {
                let whole = self.reusable(value);
                self.construct(ty, self.fields(&whole))
            }
        }
    }

    pub(super) fn construct(&mut self, class: &JavaType, values: Vec<Value>) -> Value {
        let fields = values.into_iter().zip(self.class.types.fields(class));
        let fields: Vec<_> =
            fields.map(|(value, field)| self.convert(value, &field.ty, Need::Own).text).collect();
        Value::place(format!("new {}({})", self.spell(class), fields.join(", ")), class.clone())
            .owned()
    }

    /// A new array, with what `cell` gives for each index.
    fn tabulate(&mut self, ty: &JavaType, cell: impl FnOnce(&str) -> Value) -> Value {
        let JavaType::Array(length, cell_type) = ty else { return cell("0") };
        let empty = Value::compound(self.class.types.new_array(*length, cell_type), ty.clone());
        let (array, index) = (self.temporary("array", empty), self.scope.numbered("i"));
        self.lines.open(format!("for (int {index} = 0; {index} < {length}; {index}++)"));
        let value = self.convert(cell(&index), cell_type, Need::Own);
        self.lines.push(format!("{}[{index}] = {};", array.text, value.text));
        self.lines.close();
        array.owned()
    }
}
