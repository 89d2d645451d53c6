//! What the annotations leave open: names that they lack or give as a macro's, and whose code a site is.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use cairo_lang_sierra::program::Program;
use cairo_stark_files::text::excerpt;

use crate::sources::site::{Site, Span};

/// Gives each statement at least one site, and each site the function that it is in, if that is known.
pub fn complete(statements: &mut [Vec<Site>], program: &Program) {
    let mut functions = Vec::from_iter(&program.funcs);
    functions.sort_by_key(|function| function.entry_point);
    let mut rest = &mut *statements;
    for function in functions.into_iter().rev() {
        let (before, body) = rest.split_at_mut(function.entry_point.0.min(rest.len()));
        complete_function(body, function.id.debug_name.as_deref());
        rest = before;
    }
    complete_function(rest, None);
    for sites in &mut *statements {
        // A loop, or a function that was specialised for an argument, is listed as its own caller.
        sites.dedup_by(|outer, inner| outer.function == inner.function && outer.contains(inner));
    }
    mark_own(statements);
}

/// A site with no name goes by the named ones in its file.
fn mark_own(statements: &mut [Vec<Site>]) {
    let is_outside_core = |site: &Site| Some(!site.function.as_ref()?.starts_with("core::"));
    let file = |site: &Site| Some(Arc::clone(&site.span.as_ref()?.file));
    let outside = statements.iter().flatten().filter(|site| is_outside_core(site) == Some(true));
    let files = HashSet::<_>::from_iter(outside.filter_map(file));
    for site in statements.iter_mut().flatten() {
        let by_file = || file(site).is_some_and(|file| files.contains(&file));
        site.is_own = is_outside_core(site).unwrap_or_else(by_file) && !site.is_wrapper();
    }
}

fn complete_function(body: &mut [Vec<Site>], debug_name: Option<&str>) {
    name_inlined(body);
    let outermost = || body.iter().find_map(|sites| real_name(sites.last()?)).cloned();
    let name = debug_name.map(|name| excerpt(&plain(name)).into()).or_else(outermost);
    // The list of a statement can end early, in a function that was inlined from another file.
    let home = usual_file(body);
    let is_home =
        |site: &Site| site.span.as_ref().is_none_or(|span| Some(&span.file) == home.as_ref());
    for sites in body {
        match sites.last_mut() {
            None => sites.push(Site::new(name.clone(), None)),
            Some(site) if real_name(site).is_none() && name.is_some() && is_home(site) => {
                site.function.clone_from(&name);
            }
            Some(_) => {}
        }
    }
}

/// The file that most statements have their outermost site in.
fn usual_file(body: &[Vec<Site>]) -> Option<Arc<str>> {
    let mut counts = BTreeMap::new();
    for span in body.iter().filter_map(|sites| sites.last()?.span.as_ref()) {
        *counts.entry(&span.file).or_insert(0usize) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(file, _)| Arc::clone(file))
}

/// Code in one file that was inlined through the same calls is of one function. So a site without a real
/// name takes that of its neighbours, if they agree.
fn name_inlined(body: &mut [Vec<Site>]) {
    let mut known: HashMap<_, Option<Arc<str>>> = HashMap::new();
    for sites in &*body {
        for index in 0..sites.len() {
            if let (Some(name), Some(key)) = (real_name(&sites[index]), inlining(&sites[index..])) {
                let entry = known.entry(key).or_insert_with(|| Some(Arc::clone(name)));
                entry.take_if(|other| other != name);
            }
        }
    }
    let mut found = Vec::new();
    for (statement, sites) in body.iter().enumerate() {
        for index in (0..sites.len()).filter(|&index| real_name(&sites[index]).is_none()) {
            let name = inlining(&sites[index..]).and_then(|key| known.get(&key)?.clone());
            found.extend(name.map(|name| (statement, index, name)));
        }
    }
    for (statement, index, name) in found {
        body[statement][index].function = Some(name);
    }
}

/// The file of the first site, and the calls at which it was inlined.
fn inlining(sites: &[Site]) -> Option<(&str, Vec<&Span>)> {
    let (site, calls) = sites.split_first()?;
    let calls = calls.iter().map(|call| call.span.as_ref()).collect::<Option<_>>()?;
    Some((&site.span.as_ref()?.file, calls))
}

/// The compiler files the code of `assert!` in module `app` under `app::assert_macro`, and so on.
fn real_name(site: &Site) -> Option<&Arc<str>> {
    const MACROS: [&str; 10] = [
        "array_inline",
        "assert",
        "consteval_int_inline",
        "format",
        "panic",
        "print",
        "println",
        "expose_inline",
        "write",
        "writeln",
    ];
    site.function.as_ref().filter(|name| {
        let stem = name.rsplit("::").next().and_then(|last| last.strip_suffix("_macro"));
        !stem.is_some_and(|stem| MACROS.contains(&stem))
    })
}

/// A debug name as the annotations have it: without generic arguments, and without what marks a loop's
/// or a specialised function.
fn plain(debug_name: &str) -> String {
    let (mut name, mut depth) = (String::new(), 0usize);
    for character in debug_name.chars() {
        match character {
            '<' | '[' | '{' => depth += 1,
            '>' | ']' | '}' => depth = depth.saturating_sub(1),
            _ if depth == 0 => name.push(character),
            _ => {}
        }
    }
    Vec::from_iter(name.split("::").filter(|part| !part.is_empty())).join("::")
}
