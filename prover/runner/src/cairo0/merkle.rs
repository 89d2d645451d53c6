//! The hints of the common library's `merkle_update`, `merkle_multi_update` and
//! `small_merkle_tree_update`.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::rc::Rc;

use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use num_bigint::BigUint;
use starknet_crypto::pedersen_hash;

use super::library::Known;
use super::script::{List, Value};
use super::shared::Shared;
use super::{Context, dictionary};
use crate::error::Fault;
use crate::extent::Lease;

/// Cells in a `DictAccess` (key, previous value, new value) and in a `HashBuiltin` (x, y, result).
const ENTRY: usize = 3;
const LEFT: usize = 0;
const RIGHT: usize = 1;
/// A leaf's index is a field element.
const MAX_HEIGHT: usize = 251;

/// A leaf in each of the maps that lead from one level to the next.
const LEAF_BYTES: usize = 768;
/// An inner node in a table that may be growing.
const NODE_BYTES: usize = 336;
/// An index with its digits.
const INDEX_BYTES: usize = 80;

/// The two children of each inner node, by its hash.
type Preimage = HashMap<Felt252, [Felt252; 2]>;

/// The updated leaves below a node.
#[derive(Clone)]
struct Updates {
    /// Those of the whole tree, in ascending order.
    indices: Shared<Vec<BigUint>>,
    below: Range<usize>,
}

pub const HINTS: [Known; 12] = [
    ("ids.prev_node_hash.x = sibling", 0x54b0ad9a, |context| take_sibling(context, LEFT)),
    ("ids.prev_node_hash.y = sibling", 0x4025c3c7, |context| take_sibling(context, RIGHT)),
    (
        "assert len(auth_path) == 0, 'Got too many values in auth_path.'",
        0xc174b748,
        check_path_used,
    ),
    ("vm_enter_scope({'__dict_manager': __dict_manager})", 0x329a2a6f, dictionary::enter_scope),
    (
        "ids.new_root, ids.prev_root, preimage = get_preimage_dictionary(",
        0x15a1a9dd,
        hash_both_trees,
    ),
    ("node = build_update_tree(ids.height, modifications)", 0x626fb179, enter_root),
    ("left_child, right_child, case = decode_node(node)", 0xbf26630c, open_node),
    ("memory[ap] = int(case != 'left')", 0x65fe67c1, |context| flag_updates(context, RIGHT)),
    ("node=left_child, preimage=preimage,", 0x4e24328b, |context| enter_child(context, LEFT)),
    ("node=right_child, preimage=preimage,", 0x863c38d8, |context| enter_child(context, RIGHT)),
    // The program branches on the flags from which these cases follow.
    ("assert case == 'leaf'", 0x1229e4e8, |_| Ok(())),
    ("assert case == 'both'", 0x38a99e57, |_| Ok(())),
];

fn auth_path(context: &Context) -> Result<Rc<List>, Fault> {
    match context.variable("auth_path") {
        Some(Value::List(path)) => Ok(Rc::clone(path)),
        _ => Err(Fault::hint("merkle_update needs an earlier hint to set auth_path to a list")),
    }
}

fn take_sibling(context: &mut Context, side: usize) -> Result<(), Fault> {
    let path = auth_path(context)?;
    let sibling = path.pop().ok_or_else(|| Fault::hint("auth_path has too few values"))?;
    let sibling = sibling.cell().ok_or_else(|| Fault::hint("auth_path must hold integers"))?;
    for hash in ["prev_node_hash", "new_node_hash"] {
        context.write((context.pointer(hash)? + side)?, &sibling)?;
    }
    Ok(())
}

fn check_path_used(context: &mut Context) -> Result<(), Fault> {
    if auth_path(context)?.items().is_empty() {
        Ok(())
    } else {
        Err(Fault::hint("auth_path has too many values"))
    }
}

fn height(context: &Context) -> Result<usize, Fault> {
    let height = Some(context.count("height")?).filter(|&height| height <= MAX_HEIGHT);
    height.ok_or_else(|| {
        Fault::hint(message!("a tree has at most {} levels", Message::public(MAX_HEIGHT)))
    })
}

fn hash_both_trees(context: &mut Context) -> Result<(), Fault> {
    let (mut access, end) =
        (context.pointer("squashed_dict_start")?, context.pointer("squashed_dict_end")?);
    let manager = context.scopes.get_dict_manager()?;
    let manager = manager.borrow();
    let (entries, mut leaves) = (manager.get_tracker(end)?.get_dictionary_ref(), BTreeMap::new());
    let accesses = ((end - access)? / ENTRY).min(context.extent.cells());
    let _room = context.extent.lease((entries.len() + accesses).saturating_mul(LEAF_BYTES))?;
    for (key, value) in entries {
        let leaf = key.get_int().zip(value.get_int());
        let (key, value) = leaf.ok_or_else(|| Fault::hint("a Merkle tree cannot hold pointers"))?;
        leaves.insert(key.to_biguint(), value);
    }
    let mut preimage = (Preimage::new(), context.extent.lease(0)?);
    context.set("new_root", root(leaves.clone(), &mut preimage, context)?)?;
    while access < end {
        let key = context.vm.get_integer(access)?.to_biguint();
        leaves.insert(key, *context.vm.get_integer((access + 1usize)?)?);
        access = (access + ENTRY)?;
    }
    context.set("prev_root", root(leaves, &mut preimage, context)?)?;
    context.scopes.insert_value("preimage", Shared::paid(preimage.0, preimage.1));
    Ok(())
}

/// The root of the tree with these leaves, and zeros elsewhere.
fn root(
    mut level: BTreeMap<BigUint, Felt252>,
    (preimage, lease): &mut (Preimage, Lease),
    context: &Context,
) -> Result<Felt252, Fault> {
    let height = height(context)?;
    if level.keys().any(|index| index.bits() > height as u64) {
        return Err(Fault::hint(message!("a key lies outside a tree of height {height}")));
    }
    let mut empty = Felt252::ZERO;
    for _ in 0..height {
        let mut parents = BTreeMap::new();
        for (index, node) in level {
            parents.entry(&index >> 1).or_insert([empty; 2])[usize::from(index.bit(0))] = node;
        }
        // The old lease ends first.
        *lease = context.extent.lease(0)?;
        *lease =
            context.extent.lease((preimage.len() + parents.len()).saturating_mul(NODE_BYTES))?;
        let hash = |(index, [left, right]): (BigUint, [Felt252; 2])| {
            let node = pedersen_hash(&left, &right);
            preimage.insert(node, [left, right]);
            context.heed_stop().map(|()| (index, node))
        };
        level = parents.into_iter().map(hash).collect::<Result<_, _>>()?;
        empty = pedersen_hash(&empty, &empty);
    }
    Ok(level.into_values().next().unwrap_or(empty))
}

fn enter(context: &mut Context, updates: Updates) -> Result<(), Fault> {
    let preimage = context.scopes.get::<Shared<Preimage>>("preimage").map_err(|_| {
        Fault::hint("merkle_multi_update has its preimage only within small_merkle_tree_update")
    })?;
    context.scopes.enter_scope(HashMap::new());
    context.scopes.insert_value("preimage", preimage);
    context.scopes.insert_value("node", updates);
    Ok(())
}

fn enter_root(context: &mut Context) -> Result<(), Fault> {
    let first = context.pointer("update_ptr")?;
    let key = |update| Ok(context.vm.get_integer((first + update * ENTRY)?)?.to_biguint());
    let count = context.count("n_updates")?;
    let lease = context.extent.lease(count.min(context.extent.cells()) * INDEX_BYTES)?;
    let mut indices: Vec<_> = (0..count).map(key).collect::<Result<_, Fault>>()?;
    indices.sort_unstable();
    enter(context, Updates { indices: Shared::paid(indices, lease), below: 0..count })
}

fn enter_child(context: &mut Context, side: usize) -> Result<(), Fault> {
    enter(context, context.scopes.get_ref::<[Updates; 2]>("children")?[side].clone())
}

/// Writes the children of the node before and after, and shares the updates between them.
fn open_node(context: &mut Context) -> Result<(), Fault> {
    // A leaf counts as updated on both sides.
    let node = context.scopes.get::<Updates>("node")?;
    let mut children = [node.clone(), node.clone()];
    if let Some(bit) = height(context)?.checked_sub(1) {
        // The indices below a node agree in all higher bits.
        let left = node.indices[node.below.clone()].partition_point(|index| !index.bit(bit as u64));
        children[LEFT].below.end = node.below.start + left;
        children[RIGHT].below.start = node.below.start + left;
        let preimage = context.scopes.get::<Shared<Preimage>>("preimage")?;
        let hashes = context.pointer("hash_ptr")?;
        for (offset, name) in [(0, "prev_root"), (ENTRY, "new_root")] {
            let pair = preimage.get(&context.number(name)?);
            let pair =
                pair.ok_or_else(|| Fault::hint(message!("{} is no node of the tree", name)))?;
            context.write((hashes + (offset + LEFT))?, pair[LEFT])?;
            context.write((hashes + (offset + RIGHT))?, pair[RIGHT])?;
        }
    }
    context.scopes.insert_value("children", children);
    flag_updates(context, LEFT)
}

/// Sets `[ap]` to whether any leaf on this side of the open node is updated.
fn flag_updates(context: &mut Context, side: usize) -> Result<(), Fault> {
    let updated = !context.scopes.get_ref::<[Updates; 2]>("children")?[side].below.is_empty();
    context.write(context.vm.get_ap(), Felt252::from(updated))
}
