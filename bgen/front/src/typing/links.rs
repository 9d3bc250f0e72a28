//! Bringing the names of linked machines into scope: renaming, gluing by name, and promotion.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::scope::{Callable, Entry, Interface, Origin, Parameter, Signature};
use super::unify::{Node, Ty};
use super::{BaseSetKind, Checker, Draft, Link, ModuleId, SetId, SymbolId, SymbolKind, codes};
use crate::arena::Id;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{self, ComponentKind, Expr, Ident, LinkKind};
use crate::{Text, limits};

/// A link whose names are in scope, and whose arguments are still to be typed.
pub struct Opened {
    pub link: Link,
    pub promoted: Vec<(SymbolId, Span)>,
    /// EXTENDS as what it abbreviates.
    kind: LinkKind,
    interface: Rc<Interface>,
    /// What the elements of the set parameters are in this instance.
    sets: Vec<(SetId, Ty)>,
    actuals: Vec<Expr>,
    /// Own symbols, with the type that the linked machine gives them.
    glued: Vec<(SymbolId, Ty)>,
}

impl Checker<'_> {
    /// `None` past the limit on linked names.
    pub(super) fn open_links(
        &mut self,
        links: Vec<syntax::Link>,
        promotes: &[Ident],
    ) -> Option<Vec<Opened>> {
        let mut unmet = HashMap::default();
        for name in promotes {
            unmet.insert(name.text.clone(), name.span);
        }
        let opened =
            links.into_iter().map(|link| self.open(link, &mut unmet)).collect::<Option<_>>()?;
        for name in promotes.iter().filter(|name| unmet.contains_key(&name.text)) {
            let message =
                format!("no included or imported machine has an operation `{}`", name.text);
            let error = Diagnostic::error(codes::UNKNOWN_NAME, name.span, message);
            let near = self
                .scope
                .callable
                .keys()
                .map(|key| &**key)
                .filter(|_| self.sink.wants_suggestions());
            self.sink.push(error.suggest(&name.text, near));
        }
        Some(opened)
    }

    fn open(&mut self, link: syntax::Link, promotes: &mut HashMap<Text, Span>) -> Option<Opened> {
        let module = ModuleId::at(self.modules[link.machine()]);
        let interface = self.interfaces[&module].clone();
        let span = link.name.span;
        let kind = match (link.kind, self.kind) {
            (LinkKind::Extends, ComponentKind::Implementation) => LinkKind::Imports,
            (LinkKind::Extends, _) => LinkKind::Includes,
            (kind, _) => kind,
        };
        let formal_sets = interface.parameters.iter().filter(|_| kind.creates_instance());
        let sets = formal_sets
            .filter_map(|&formal| Some((self.parameter_set(formal)?, self.types.unknown())))
            .collect();
        let prefix = link.prefix().map(Text::from);
        let mut opened = Opened {
            link: Link {
                kind: link.kind,
                prefix,
                module,
                actuals: Vec::new(),
                span,
                names: Vec::new(),
            },
            promoted: Vec::new(),
            kind,
            interface: interface.clone(),
            sets,
            actuals: link.actuals,
            glued: Vec::new(),
        };
        for &entry in &interface.data {
            match self.symbols[entry.symbol].kind {
                SymbolKind::Variable => self.link_variable(entry, &mut opened),
                _ => self.link_constant(entry, &mut opened),
            }
        }
        let variables: HashMap<_, _> = opened.link.names.iter().copied().collect();
        for operation in &interface.operations {
            self.link_operation(operation, &variables, promotes, &mut opened);
        }
        if kind == LinkKind::Sees {
            self.chain.seen.push(interface.clone());
        }
        // Prefixes pile up, so a long name counts as several. Included constants are handed on too.
        let weights =
            opened.link.names.iter().map(|&(_, own)| 1 + self.symbols[own].name.len() / 64);
        let handed_on = if kind == LinkKind::Includes { interface.data.len() } else { 0 };
        self.linked_names += weights.sum::<usize>().max(handed_on);
        if self.linked_names > limits::LINKED_NAMES {
            let limit = limits::LINKED_NAMES;
            let message = format!("links bring in more than the limit of {limit} names");
            self.sink.push(Diagnostic::error(codes::PAST_LIMIT, span, message));
            return None;
        }
        Some(opened)
    }

    /// The set that a machine parameter is, unless it is a scalar.
    fn parameter_set(&mut self, parameter: SymbolId) -> Option<SetId> {
        let Node::Set(element) = self.types.node(self.symbol_types[parameter]) else { return None };
        let Node::Element(set) = self.types.node(element) else { return None };
        let is_own = self.sets[set].kind == BaseSetKind::Parameter
            && self.sets[set].name == self.symbols[parameter].name;
        is_own.then_some(set)
    }

    fn renamed(&self, original: SymbolId, link: &Link) -> Text {
        let name = &self.symbols[original].name;
        link.prefix
            .as_ref()
            .map_or_else(|| name.clone(), |prefix| format!("{prefix}.{name}").into())
    }

    /// Sets, their elements and constants.
    fn link_constant(&mut self, offered: Entry, opened: &mut Opened) {
        let (name, kind) =
            (self.symbols[offered.symbol].name.clone(), self.symbols[offered.symbol].kind);
        let linked = Entry { origin: Origin::Linked(opened.kind), glued: false, ..offered };
        let entry = self.scope.data.entry(name.clone()).or_insert(linked);
        let is_alike = self.symbols[entry.symbol].kind == kind;
        let is_enumeration = match kind {
            SymbolKind::Set(set) => self.sets[set].kind != BaseSetKind::Deferred,
            _ => kind != SymbolKind::Constant,
        };
        match entry.origin {
            Origin::Linked(_) if entry.symbol == offered.symbol || (is_alike && is_enumeration) => {
                // What a machine includes, it hands on.
                if opened.kind == LinkKind::Includes {
                    entry.origin = linked.origin;
                }
            }
            Origin::Linked(_) => self.add_rival(&name, opened),
            _ if is_alike && (self.kind != ComponentKind::Machine || is_enumeration) => {
                entry.glued = true;
                if entry.symbol != offered.symbol && !matches!(kind, SymbolKind::Element(..)) {
                    opened.link.names.push((offered.symbol, entry.symbol));
                    opened.glued.push((entry.symbol, self.symbol_types[offered.symbol]));
                }
            }
            _ => self.report_clash(&name, offered.symbol, opened.link.span),
        }
    }

    fn link_variable(&mut self, offered: Entry, opened: &mut Opened) {
        let name = self.renamed(offered.symbol, &opened.link);
        let ty = self.types.instantiate(self.symbol_types[offered.symbol], &opened.sets);
        let origin = Origin::Linked(opened.kind);
        let symbol = match self.scope.data.get(&name).copied() {
            None => {
                let symbol = self.borrow(
                    &name,
                    offered.symbol,
                    ty,
                    &opened.link,
                    !opened.kind.creates_instance(),
                );
                self.scope.data.insert(name, Entry::new(symbol, origin, offered.concrete));
                symbol
            }
            Some(Entry { origin: Origin::Linked(_), glued: false, .. })
                if opened.kind != LinkKind::Includes =>
            {
                self.add_rival(&name, opened);
                self.symbol(name, self.symbols[offered.symbol].span, SymbolKind::Variable, ty)
            }
            Some(own) => {
                let may_glue = self.kind != ComponentKind::Machine
                    && opened.kind.creates_instance()
                    && !matches!(own.origin, Origin::Linked(_))
                    && self.symbols[own.symbol].kind == SymbolKind::Variable;
                if !may_glue {
                    return self.report_clash(&name, offered.symbol, opened.link.span);
                }
                if own.concrete && !offered.concrete {
                    let form = format_args!("the concrete `{name}` glued to an abstract variable");
                    self.dialect(
                        opened.link.span,
                        form,
                        "make it concrete in the linked machine too",
                    );
                }
                opened.glued.push((own.symbol, ty));
                let entry = Entry {
                    origin,
                    glued: true,
                    concrete: own.concrete || offered.concrete,
                    ..own
                };
                self.scope.data.insert(name, entry);
                own.symbol
            }
        };
        opened.link.names.push((offered.symbol, symbol));
    }

    /// This module's symbol for `original`. One that `lasts` is used again further down the chain.
    fn borrow(
        &mut self,
        name: &Text,
        original: SymbolId,
        ty: Ty,
        link: &Link,
        lasts: bool,
    ) -> SymbolId {
        let (kind, span) = (self.symbols[original].kind, self.symbols[original].span);
        let key = (name.clone(), link.module, kind == SymbolKind::Operation);
        let earlier = self.chain.borrowed.get(&key).copied();
        let symbol = earlier.unwrap_or_else(|| self.symbol(name.clone(), span, kind, ty));
        if lasts {
            self.chain.borrowed.insert(key, symbol);
        }
        symbol
    }

    fn add_rival(&mut self, name: &Text, opened: &Opened) {
        self.scope
            .data
            .entry(name.clone())
            .and_modify(|entry| entry.rival = Some(opened.link.span));
        let form = format_args!("two linked machines that both have `{name}`");
        self.dialect(opened.link.span, form, "rename one of them");
    }

    fn report_clash(&mut self, name: &str, offered: SymbolId, link: Span) {
        let message =
            format!("this link brings in `{name}`, which is already the name of something else");
        let cure = match self.symbols[offered].kind {
            SymbolKind::Set(_) | SymbolKind::Element(..) => {
                "rename one of them; two sets are one only if they list the same elements in the same order"
            }
            _ => "rename one of them",
        };
        self.sink.push(
            Diagnostic::error(codes::DUPLICATE_NAME, link, message)
                .related(self.symbols[self.scope.data[name].symbol].span, "one is declared here")
                .related(self.symbols[offered].span, "the other here")
                .help(cure),
        );
    }

    fn link_operation(
        &mut self,
        offered: &Callable,
        variables: &HashMap<SymbolId, SymbolId>,
        promotes: &mut HashMap<Text, Span>,
        opened: &mut Opened,
    ) {
        let name = self.renamed(offered.symbol, &opened.link);
        let mut instantiate = |parameters: &[Parameter]| -> Vec<Parameter> {
            let one = |formal: &Parameter| {
                let ty = self.types.instantiate(formal.ty, &opened.sets);
                Parameter { name: formal.name.clone(), ty, symbol: None }
            };
            parameters.iter().map(one).collect()
        };
        let signature = Rc::new(Signature {
            inputs: instantiate(&offered.signature.inputs),
            outputs: instantiate(&offered.signature.outputs),
            writes: offered
                .signature
                .writes
                .iter()
                .filter_map(|variable| variables.get(variable).copied())
                .collect(),
        });
        let listed = opened.kind.creates_instance().then(|| promotes.remove(&name)).flatten();
        let public = self.chain.public.get(&name).map(|public| public.symbol);
        let mut promotion =
            listed.or((opened.link.kind == LinkKind::Extends).then_some(opened.link.span));
        if let Some(span) =
            promotion.filter(|_| public.is_none() && self.kind != ComponentKind::Machine)
        {
            let error = self.extra_operation(&name, span);
            if listed.is_some() {
                self.sink.push(error)
            } else {
                self.sink.push_if_strict(|| error)
            }
            promotion = None;
        }
        let symbol = match (promotion, public) {
            (Some(_), Some(public)) => public,
            (Some(span), None) => self.symbol(name.clone(), span, SymbolKind::Operation, Ty::ERROR),
            (None, _) => self.borrow(&name, offered.symbol, Ty::ERROR, &opened.link, true),
        };
        let callable = Callable { symbol, signature, link: Some(opened.kind), rival: None };
        if let Some(span) = promotion {
            self.chain.public.entry(name.clone()).or_insert_with(|| callable.clone());
            opened.promoted.push((symbol, span));
        }
        opened.link.names.push((offered.symbol, symbol));
        if let Some(first) = self.scope.callable.get_mut(&name) {
            first.rival = Some(opened.link.span);
            let form = format_args!("two linked machines that both have `{name}`");
            self.dialect(opened.link.span, form, "rename one of them");
            if let Some(span) =
                promotion.or(self.scope.callable[&name].link.and(public).map(|_| opened.link.span))
            {
                self.report_duplicate(&name, span, self.scope.callable[&name].symbol);
            }
        } else {
            self.scope.callable.insert(name, callable);
        }
    }

    /// Types the arguments of a link, which completes the types of what it brought in.
    pub(super) fn actuals(&mut self, opened: &mut Opened) -> Vec<Draft> {
        let formals =
            if opened.kind.creates_instance() { &opened.interface.parameters[..] } else { &[] };
        let actuals = std::mem::take(&mut opened.actuals);
        if actuals.len() != formals.len() {
            let (keyword, wanted, given) =
                (opened.link.kind.keyword(), formals.len(), actuals.len());
            let message =
                format!("this entry of {keyword} needs {wanted} argument(s), and has {given}");
            self.sink.push(Diagnostic::error(codes::WRONG_COUNT, opened.link.span, message));
            return Vec::new();
        }
        let actual = |(actual, &formal): (Expr, &SymbolId)| {
            let expected = self.types.instantiate(self.symbol_types[formal], &opened.sets);
            self.value_of(actual, expected)
        };
        actuals.into_iter().zip(formals).map(actual).collect()
    }

    /// Checks that what is glued or promoted has the same type on both sides.
    pub(super) fn check_glue(&mut self, opened: &Opened, defined: &mut HashSet<SymbolId>) {
        for &(symbol, theirs) in &opened.glued {
            let ours = self.symbol_types[symbol];
            if !self.types.unify(ours, theirs) {
                let (ours, theirs, glued) =
                    (self.show(ours), self.show(theirs), &self.symbols[symbol]);
                let message = format!(
                    "`{}` has the type {ours} here, and {theirs} in the linked machine",
                    glued.name
                );
                let error = Diagnostic::error(codes::TYPE_MISMATCH, opened.link.span, message);
                self.sink
                    .push(error.related(glued.span, "data of the same name are the same data"));
            }
        }
        for &(symbol, span) in &opened.promoted {
            defined.insert(symbol);
            self.check_promotion(symbol, span);
        }
    }
}
