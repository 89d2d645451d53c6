//! The two lists that the compiler can write for a statement: its functions, and its spans of source.
//!
//! Each starts where the code was written, and goes on with the calls at which it was inlined.

use std::collections::HashMap;
use std::sync::Arc;

use cairo_stark_files::text::{escape, excerpt};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::parse;
use crate::sources::Unusable;
use crate::sources::site::{Site, Span};

/// Of a statement's sites, only so many at each end are kept.
const SITES_AT_EACH_END: usize = 16;
/// A longer path is cut.
const MAX_PATH_BYTES: usize = 4096;

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Annotations {
    #[serde(rename = "github.com/software-mansion/cairo-profiler")]
    profiler: Profiler,
    #[serde(rename = "github.com/software-mansion/cairo-coverage")]
    coverage: Coverage,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Profiler {
    statements_functions: HashMap<usize, Vec<String>>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Coverage {
    statements_code_locations: HashMap<usize, Vec<Location>>,
}

/// A file, a span in it, and whether a macro or a plugin wrote the code.
#[derive(Deserialize)]
struct Location(String, Ends, #[serde(default)] IgnoredAny);

#[derive(Deserialize)]
struct Ends {
    start: Position,
    end: Position,
}

#[derive(Deserialize)]
struct Position {
    line: u32,
    col: u32,
}

pub fn read(json: &str) -> Result<Annotations, Unusable> {
    #[derive(Deserialize)]
    struct File {
        debug_info: Option<DebugInfo>,
    }
    #[derive(Deserialize)]
    struct DebugInfo {
        #[serde(default)]
        annotations: Annotations,
    }
    Ok(parse::<File>(json)?.debug_info.map(|info| info.annotations).unwrap_or_default())
}

impl Annotations {
    /// Those of each of so many statements. A statement may have none.
    pub fn sites(&self, statements: usize) -> Vec<Vec<Site>> {
        let files = self.files(statements);
        let (mut names, mut paths) = (HashMap::new(), HashMap::new());
        let mut name = |text| Arc::clone(names.entry(text).or_insert_with(|| excerpt(text).into()));
        let mut span = |Location(file, Ends { start, end }, _): &Location| Span {
            file: Arc::clone(paths.entry(file.clone()).or_insert_with(|| path(file))),
            start: (start.line, start.col),
            end: (end.line, end.col),
        };
        let of_statement = |statement| {
            let (functions, locations) = self.lists(statement);
            let mut sites: Vec<_> = if locations.is_empty() {
                functions.iter().map(|it| Site::new(Some(name(it)), None)).collect()
            } else {
                let pairs = pair(functions, locations, &files).into_iter().zip(locations);
                pairs.map(|(it, at)| Site::new(it.map(&mut name), Some(span(at)))).collect()
            };
            if sites.len() > 2 * SITES_AT_EACH_END {
                sites.drain(SITES_AT_EACH_END..sites.len() - SITES_AT_EACH_END);
            }
            sites
        };
        (0..statements).map(of_statement).collect()
    }

    fn lists(&self, statement: usize) -> (&[String], &[Location]) {
        (
            self.profiler.statements_functions.get(&statement).map_or(&[], Vec::as_slice),
            self.coverage.statements_code_locations.get(&statement).map_or(&[], Vec::as_slice),
        )
    }

    /// The file of each function that is in a list as long as its spans'.
    fn files(&self, statements: usize) -> HashMap<&str, &str> {
        let lists = (0..statements).map(|statement| self.lists(statement));
        let even = lists.filter(|(functions, locations)| functions.len() == locations.len());
        let pairs = even.flat_map(|(functions, locations)| functions.iter().zip(locations));
        pairs.map(|(function, location)| (function.as_str(), location.0.as_str())).collect()
    }
}

fn path(file: &str) -> Arc<str> {
    escape(&file[..file.floor_char_boundary(MAX_PATH_BYTES)]).into()
}

/// The function of each location, where that is certain.
///
/// The compiler's list leaves out a function that has its body in a trait. Each name is then given the
/// first and the last location that its file and the order allow, and is kept if those are the same.
fn pair<'a>(
    functions: &'a [String],
    locations: &[Location],
    files: &HashMap<&str, &str>,
) -> Vec<Option<&'a str>> {
    let functions = functions.iter().map(String::as_str);
    if functions.len() == locations.len() {
        return functions.map(Some).collect();
    }
    let fits = |name, index: usize| files.get(name).is_none_or(|&file| file == locations[index].0);
    let (mut rising, mut falling) = (0..locations.len(), (0..locations.len()).rev());
    let first: Option<Vec<_>> =
        functions.clone().map(|name| rising.find(|&index| fits(name, index))).collect();
    let last: Option<Vec<_>> =
        functions.clone().rev().map(|name| falling.find(|&index| fits(name, index))).collect();
    let mut paired = vec![None; locations.len()];
    let bounds = first.into_iter().flatten().zip(last.into_iter().flatten().rev());
    for (name, (first, last)) in functions.zip(bounds) {
        if first == last {
            paired[first] = Some(name);
        }
    }
    paired
}
