//! Values that the user gives to deferred sets and constants from outside the model.

use super::{Module, codes};
use crate::diagnostic::{Diagnostic, SourceFile};
use crate::syntax::{self, Component, Context, Ident};

/// Adds `NAME = FORMULA` to the VALUES of the first component that declares the name, in each module.
pub fn add(cx: &mut Context<'_>, text: &str, modules: &mut [Module]) {
    let file = cx.sources.files.push(SourceFile::new("--value".to_owned(), text.to_owned()));
    let Some((name, value)) = syntax::parse_valuation(cx, file) else { return };
    let components = || modules.iter().flat_map(|module| &module.components);
    let valued = components().flat_map(|it| &it.values).find(|(other, _)| *other == name);
    if let Some((other, _)) = valued {
        let message = format!("`{}` has a value already", name.text);
        let error = Diagnostic::error(codes::BAD_VALUE, name.span, message);
        return cx.sink.push(error.related(other.span, "it is given here"));
    }
    if !components().flat_map(open_names).any(|other| *other == name) {
        let message = format!("the model has no deferred set or constant `{}`", name.text);
        let known = components().flat_map(open_names).map(|other| &*other.text);
        return cx.sink.push(
            Diagnostic::error(codes::BAD_VALUE, name.span, message).suggest(&name.text, known),
        );
    }
    for module in modules {
        let mut components = module.components.iter_mut();
        if let Some(component) = components.find(|it| open_names(it).any(|other| *other == name)) {
            component.values.push((name.clone(), value.clone()));
        }
    }
}

fn open_names(component: &Component) -> impl Iterator<Item = &Ident> {
    let sets = component.sets.iter().filter(|set| set.elements.is_empty()).map(|set| &set.name);
    sets.chain(component.constants.iter().map(|constant| &constant.name))
}
