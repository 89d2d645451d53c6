//! A registry that is deployed from what `cairo-evm contract` writes.

use std::fs;

use cairo_stark_air::U256;
use cairo_stark_evm::call::word;
use cairo_stark_evm::hex;
use serde_json::{Value, json};

use crate::chain::{MAX_GAS, artifact, keccak, rpc, unhex, variable};
use crate::command::Folder;
use crate::{Proved, example};

/// What `cairo-hash-program` prints for `cases/preimage`.
const PEDERSEN: &str = "0x00ce9a75fa833179f03015d270e6abbdc0003dc46f57328e0dbd87a28a3366d3";

/// Its receipt, or its error.
fn send(to: Option<&Value>, data: &str) -> Result<Value, String> {
    let transaction = json!({"from": variable("ETH_FROM"), "to": to, "data": data, "gas": MAX_GAS});
    rpc("eth_call", json!([transaction, "latest"]))?;
    let receipt = rpc("eth_sendTransactionSync", json!([transaction]))?;
    assert_eq!(receipt["status"], "0x1");
    Ok(receipt)
}

#[test]
#[ignore = "needs a chain"]
fn it_records_starkwares_fact_for_a_proof_and_nothing_else() {
    let (folder, proved) = (Folder::new(), Proved::preimage(5));
    let program = example("cases/preimage.json");
    folder.succeeds(&[
        "contract",
        &program,
        "--sizes",
        &proved.sizes.to_string(),
        "--zero-knowledge",
    ]);
    let source = fs::read_to_string(folder.path("contracts/src/ProgramRegistry.sol")).unwrap();
    let constant = |name: &str| {
        let value = source.split_once(&format!("constant {name} = ")).unwrap().1;
        value[..value.find(';').unwrap()].to_string()
    };
    assert_eq!([constant("FACT_PROGRAM_HASH"), constant("DATA_CONTRACTS")], [PEDERSEN, "1"]);

    let create = |code: &str| send(None, code).map(|mut receipt| receipt["contractAddress"].take());
    let registry = |data: &[&Value]| {
        let addresses =
            data.iter().flat_map(|it| [vec![0; 12], unhex(it.as_str().unwrap())].concat());
        let hashes = [unhex(PEDERSEN), unhex(&constant("CIRCUIT_HASH"))].concat();
        let code = unhex(artifact("FactRegistry")["bytecode"]["object"].as_str().unwrap());
        create(&hex(
            &[code, hashes, word(96).into(), word(data.len()).into(), addresses.collect()].concat()
        ))
    };
    let code = fs::read_to_string(folder.path("contracts/data/0.hex")).unwrap();
    let [data, other] =
        [code.clone(), code[..code.len() - 2].to_string() + "ff"].map(|it| create(&it).unwrap());
    for wrong in [&[&other][..], &[&data, &data], &[]] {
        assert_eq!(registry(wrong), Err("WrongData".into()));
    }
    let registry = registry(&[&data]).unwrap();

    let output = proved.parsed().header.statement.output[0].to_u256();
    let is_valid = |output: U256| {
        let fact = keccak(&[unhex(PEDERSEN), keccak(&output.to_be_bytes()).into()].concat());
        let call = json!({"to": registry, "data": hex(&[&keccak(b"isValid(bytes32)")[..4], &fact].concat())});
        rpc("eth_call", json!([call, "latest"])).unwrap() == hex(&word(1))
    };
    fs::write(folder.path("proof.bin"), &proved.bytes).unwrap();
    send(Some(&registry), folder.succeeds(&["calldata", "proof.bin", "--view"]).trim()).unwrap();
    assert!(!is_valid(output));

    let mut call = unhex(&folder.succeeds(&["calldata", "proof.bin"]));
    for _ in 0..2 {
        assert_eq!(
            send(Some(&registry), &hex(&call)).unwrap()["logs"].as_array().unwrap().len(),
            1
        );
    }
    *call.last_mut().unwrap() ^= 1;
    assert_eq!(send(Some(&registry), &hex(&call)), Err("UnbalancedBuses".into()));
    assert!(is_valid(output) && !is_valid(output ^ 1));
}
