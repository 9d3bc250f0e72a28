//! Arrays, records and pairs as wholes: building, copying, comparing and validating them.

use bgen_compile::ir::{self, ExprKind, Program, Type};
use bgen_front::diagnostic::Diagnostic;

use super::Coder;
use super::place::{Memory, Place};
use crate::card::applet::atomicity::COMMIT_CELLS;
use crate::card::applet::pool::{LONGEST_LITERAL, Pool, TABLE_PIECE};
use crate::card::applet::{codes, layout};
use crate::card::java::{Expr, Relation, Stmt};
use crate::card::protocol::Wire;

/// Up to this size, stores take less code than a table and a copy.
const SHORT_LITERAL: usize = 4;

impl Coder<'_> {
    fn size(&self, ty: &Type) -> usize {
        layout::size(self.program, ty)
    }

    /// Puts the value of an expression that is no variable where it can be read.
    pub(super) fn materialise(&mut self, expr: &ir::Expr) -> Memory {
        let (name, ty) = match &expr.kind {
            ExprKind::String(text) => return self.string(text),
            ExprKind::Block(block, value) => {
                self.block(block);
                return self.memory(value);
            }
            ExprKind::Constant(id) => {
                let constant = &self.program.constants[*id];
                (constant.name.to_string(), &constant.ty)
            }
            _ => (format!("{} literal", self.name), &expr.ty),
        };
        let size = self.size(ty);
        if size <= LONGEST_LITERAL {
            if let Some(bytes) = layout::encode(self.program, expr, ty) {
                return Memory::temporary(self.table(&name, bytes), Expr::Short(0), ty);
            }
        } else if let ExprKind::Constant(_) = expr.kind {
            self.too_long(&format!("the constant `{name}`"), size, LONGEST_LITERAL);
        }
        let memory = self.room_for(ty, None);
        self.build(&memory, expr);
        memory
    }

    fn table(&mut self, name: &str, bytes: Vec<u8>) -> Expr {
        Expr::Field(match self.pool.table(name, bytes) {
            (0, name) if self.here == Some(Program::ROOT) => name,
            (0, name) => format!("{}.{name}", self.structure.class_of(Program::ROOT).name),
            (class, name) => format!("{}.{name}", Pool::table_class(class)),
        })
    }

    fn string(&mut self, text: &str) -> Memory {
        if text.len() > Wire::LONGEST_STRING {
            self.too_long("a string", text.len(), Wire::LONGEST_STRING);
        }
        let bytes = [&[text.len() as u8], text.as_bytes()].concat();
        let table = self.table(&format!("text {text}"), bytes);
        Memory::temporary(table, Expr::Short(0), &Type::String)
    }

    fn too_long(&mut self, what: &str, size: usize, most: usize) {
        let message = format!(
            "`{}` reads {what} of {size} bytes, and a card takes a literal of {most} at most",
            self.name
        );
        let error = Diagnostic::error(codes::LITERAL_TOO_LARGE, self.span, message);
        self.pool.errors.push(error.help("split it, or copy it to a variable and read that"));
    }

    pub(super) fn assign_aggregate(&mut self, target: &ir::Expr, value: &ir::Expr) {
        let destination = self.memory(target);
        let destination = self.settled(destination);
        let variable = &target.base().kind;
        let is_plain_copy = matches!(value.base().kind, ExprKind::Local(_) | ExprKind::State(..))
            && layout::alike(self.program, &target.ty, &value.ty);
        if is_plain_copy || !value.any(|expr| expr.kind == *variable) {
            return self.build(&destination, value);
        }
        let finished = self.room_for(&destination.ty, None);
        self.build(&finished, value);
        self.copy(&destination, &finished);
    }

    /// Writes a value that does not read the destination, but as the source of one whole copy.
    pub(super) fn build(&mut self, destination: &Memory, value: &ir::Expr) {
        if !layout::by_reference(&destination.ty) {
            let value = self.scalar(value);
            return self.store(&Place::Memory(destination.clone()), value);
        }
        if self.build_literal(destination, value) {
            return;
        }
        match &value.kind {
            ExprKind::Constant(id) => self.build(destination, &self.program.constants[*id].value),
            ExprKind::Aggregate(parts) => {
                for (position, value) in parts.iter().enumerate() {
                    let part = self.part(destination, position);
                    self.scoped(|coder| coder.build(&part, value));
                }
            }
            ExprKind::Repeat(value) => {
                let first = self.part(destination, 0);
                self.build(&first, value);
                self.repeat(destination, self.size(&first.ty));
            }
            ExprKind::Apply(function, arguments) => {
                self.apply(*function, arguments, Place::Memory(destination.clone()));
            }
            _ => {
                let source = self.memory(value);
                self.copy(destination, &source);
            }
        }
    }

    /// Writes a literal by filling or from tables, where that is the shortest way.
    fn build_literal(&mut self, destination: &Memory, value: &ir::Expr) -> bool {
        let size = self.size(&destination.ty);
        if !self.is_logged(destination, size)
            && let Some(byte) = layout::filler(self.program, value, &destination.ty)
        {
            let rest = vec![Expr::count(size), Expr::Short(byte.into()).byte()];
            self.perform("Util.arrayFillNonAtomic", [destination.arguments(), rest].concat());
            return true;
        }
        let (name, literal) = match value.kind {
            ExprKind::Constant(id) => {
                (self.program.constants[id].name.to_string(), &self.program.constants[id].value)
            }
            _ => (format!("{} literal", self.name), value),
        };
        let is_listed = matches!(literal.kind, ExprKind::Aggregate(_)) && size > SHORT_LITERAL;
        let bytes = is_listed.then(|| layout::encode(self.program, literal, &destination.ty));
        let Some(bytes) = bytes.flatten() else { return false };
        for (position, piece) in bytes.chunks(TABLE_PIECE).enumerate() {
            let table = self.table(&name, piece.to_vec());
            let source = Memory::temporary(table, Expr::Short(0), &destination.ty);
            let target = destination.at(Expr::count(position * TABLE_PIECE), &destination.ty);
            self.copy_bytes(&target, &source, piece.len());
        }
        true
    }

    /// Whether a write may happen in a transaction. An operation that writes more opens none.
    fn is_logged(&self, destination: &Memory, size: usize) -> bool {
        destination.may_be_state && size <= COMMIT_CELLS
    }

    fn repeat(&mut self, array: &Memory, cell: usize) {
        let size = self.size(&array.ty);
        if size > cell {
            let sizes = vec![Expr::count(cell), Expr::count(size)];
            self.perform("Cells.repeat", [array.arguments(), sizes].concat());
        }
    }

    fn copy_bytes(&mut self, destination: &Memory, source: &Memory, size: usize) {
        let is_logged = self.is_logged(destination, size);
        let method = if is_logged { "Util.arrayCopy" } else { "Util.arrayCopyNonAtomic" };
        let arguments = [source.arguments(), destination.arguments(), vec![Expr::count(size)]];
        self.perform(method, arguments.concat());
    }

    /// Copies a value, and changes the widths of its integers where the two types differ.
    pub(super) fn copy(&mut self, destination: &Memory, source: &Memory) {
        if !source.ty.is_aggregate() {
            let value = self.load(&Place::Memory(source.clone()), &source.ty);
            return self.store(&Place::Memory(destination.clone()), value);
        }
        if layout::alike(self.program, &destination.ty, &source.ty) {
            return self.copy_bytes(destination, source, self.size(&source.ty));
        }
        let both = [self.settled(destination.clone()), self.settled(source.clone())];
        self.for_parts(&both, |coder, [destination, source]| coder.copy(&destination, &source));
    }

    /// The value as one of `ty`, where it lies or in a copy.
    pub(super) fn converted(&mut self, source: Memory, ty: &Type) -> Memory {
        if layout::alike(self.program, &source.ty, ty) {
            return source;
        }
        let copy = self.room_for(ty, None);
        self.copy(&copy, &source);
        copy
    }

    /// Goes through the parts of values of one structure: by a loop for arrays.
    fn for_parts<const N: usize>(
        &mut self,
        wholes: &[Memory; N],
        visit: impl Fn(&mut Self, [Memory; N]),
    ) {
        let Type::Array(array) = &wholes[0].ty else {
            for position in 0..wholes[0].ty.parts().len() {
                let parts = wholes.each_ref().map(|whole| self.part(whole, position));
                self.scoped(|coder| visit(coder, parts));
            }
            return;
        };
        let counter = format!("cell{}", self.in_use.counters + 1);
        let body = self.nested(|coder| {
            coder.in_use.counters += 1;
            let cells = wholes.each_ref().map(|whole| coder.cell(whole, Expr::local(&counter)));
            visit(coder, cells);
        });
        if !body.is_empty() {
            let is_inside =
                Expr::local(&counter).compare(Relation::Less, Expr::count(array.length));
            self.emit(Stmt::For(counter, Expr::Short(0), is_inside, body));
        }
    }

    pub(super) fn same_bytes(&mut self, left: &ir::Expr, right: &ir::Expr) -> Expr {
        let (left, right) = (self.memory(left), self.memory(right));
        let right = self.converted(right, &left.ty);
        let arguments =
            [left.arguments(), right.arguments(), vec![Expr::count(self.size(&left.ty))]];
        Expr::call("Util.arrayCompare", arguments.concat()).equals(Expr::Short(0))
    }

    /// Throws `status` unless every BOOL and element in bytes from outside is one.
    pub(super) fn validate(&mut self, memory: &Memory, status: &Expr) {
        match memory.ty {
            Type::Int(_) | Type::String => {}
            Type::Bool | Type::Enum(_) => {
                let positions = layout::range(self.program, &memory.ty);
                let position = self.read(memory, layout::carrier(positions));
                let is_valid = self.within_unpinned(position, positions);
                self.throw_if(is_valid.negated(), status.clone());
            }
            _ => self.for_parts(std::array::from_ref(memory), |coder, [part]| {
                coder.validate(&part, status);
            }),
        }
    }
}
