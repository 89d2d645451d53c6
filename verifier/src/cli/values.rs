//! Lists of field elements, as a command line or an arguments file has them.

use cairo_stark_air::Felt;
use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};

use super::{Failure, Room};

/// A field element has at most 76 digits, so this leaves room for any padding.
const MAX_ITEM_BYTES: usize = 1024;

const FLAT: &str = "the list must be flat: an array is its length and then its items, and a struct \
                    or a tuple is its members in order, so write [7, [8, 9]] as 7,2,8,9";

/// The items between commas, which may all be in one pair of brackets. An empty text has none.
pub fn split(list: &str) -> impl Iterator<Item = &str> + Clone {
    let list = list.trim();
    let list = list.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(list).trim();
    (!list.is_empty()).then(|| list.split(',').map(str::trim)).into_iter().flatten()
}

/// `source` is the option or the file that has the items. A redacted failure gives only the
/// position of the bad one.
pub fn parse<'a>(
    source: &str,
    items: impl Iterator<Item = &'a str> + Clone,
    room: &mut Room,
) -> Result<Vec<Felt>, Failure> {
    let count = items.clone().count();
    room.take(count.saturating_mul(size_of::<Felt>()), source)?;
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| room.refusal(source))?;
    for item in items {
        values.push(value(item).map_err(|problem| {
            let place = Message::public(format_args!("{source}: value {}", values.len() + 1));
            let item = excerpt(item);
            Failure::new(Failure::BAD_CALL, message!("{} is `{item}`: {}", place, problem))
        })?);
    }
    Ok(values)
}

/// An integer, which may be in a JSON string.
fn value(item: &str) -> Result<Felt, Message> {
    if item.starts_with(['[', '(', '{']) || item.ends_with([']', ')', '}']) {
        return Err(FLAT.into());
    }
    if item.len() > MAX_ITEM_BYTES {
        return Err(message!("it is longer than {} characters", Message::public(MAX_ITEM_BYTES)));
    }
    let quoted = item.starts_with('"').then(|| serde_json::from_str::<String>(item).ok()).flatten();
    quoted.as_deref().unwrap_or(item).trim().parse().map_err(Message::public)
}
