//! The local chain that `evm/check.sh` has started, and the contracts that it has compiled.

use std::collections::HashMap;
use std::sync::LazyLock;

use cairo_stark_air::U256;
use cairo_stark_evm::call::word;
use cairo_stark_evm::{Circuit, hex, project};
use serde_json::{Map, Value, json};
use sha3::{Digest, Keccak256};

pub const MAX_GAS: &str = "0x1000000";

pub fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set; run evm/check.sh"))
}

pub fn keccak(bytes: &[u8]) -> [u8; 32] {
    Keccak256::digest(bytes).into()
}

pub fn unhex(text: &str) -> Vec<u8> {
    let digits = text.trim().strip_prefix("0x").unwrap().as_bytes().chunks(2);
    digits.map(|pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap()).collect()
}

pub fn artifact(contract: &str) -> Value {
    let path = format!("{}/{contract}.sol/{contract}.json", variable("EVM_ARTIFACTS"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// The names of the contract's errors, by their selectors.
static ERRORS: LazyLock<HashMap<Vec<u8>, String>> = LazyLock::new(|| {
    let abi = artifact("FactRegistry")["abi"].take();
    let errors = abi.as_array().unwrap().iter().filter(|it| it["type"] == "error").map(|error| {
        let types =
            error["inputs"].as_array().unwrap().iter().map(|it| it["type"].as_str().unwrap());
        let name = error["name"].as_str().unwrap();
        (
            keccak(format!("{name}({})", Vec::from_iter(types).join(",")).as_bytes())[..4].into(),
            name.into(),
        )
    });
    errors.collect()
});

/// A call that reverts gives its error's name, with any number that it has, or else nothing.
pub fn rpc(method: &str, params: Value) -> Result<Value, String> {
    let address = variable("ETH_RPC_URL");
    assert!(address.starts_with("http://127.0.0.1:"), "{address}");
    let agent = ureq::Agent::from(ureq::Agent::config_builder().proxy(None).build());
    let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
    let mut reply =
        agent.post(address).content_type("application/json").send(request.to_string()).unwrap();
    let mut reply: Value = serde_json::from_reader(reply.body_mut().as_reader()).unwrap();
    let Some(error) = reply.get("error") else { return Ok(reply["result"].take()) };
    assert!(error["message"].as_str().unwrap().contains("revert"), "{error}");
    let data = unhex(error["data"].as_str().unwrap_or("0x"));
    let Some((selector, rest)) = data.split_at_checked(4) else { return Err(String::new()) };
    Err(ERRORS[selector].clone() + &rest.last().map_or(String::new(), |it| format!(" {it}")))
}

/// The verifier with one circuit's data. It lives only in each call, so nothing need be deployed.
pub struct Verifier(Map<String, Value>);

impl Verifier {
    pub fn of(circuit: &Circuit) -> Self {
        static CODE: LazyLock<Value> =
            LazyLock::new(|| artifact("Verifier")["deployedBytecode"].take());
        let (parts, mut code) = (project::parts(circuit), unhex(CODE["object"].as_str().unwrap()));
        // Its only immutable is the data's hash.
        let places = CODE["immutableReferences"].as_object().unwrap().values();
        for place in places.flat_map(|it| it.as_array().unwrap()) {
            let start = place["start"].as_u64().unwrap() as usize;
            code[start..][..32].copy_from_slice(&project::data_hash(&parts));
        }
        // Its only variable is the array of the data contracts' addresses.
        let mut storage = Map::from_iter([(hex(&word(0)), hex(&word(parts.len())).into())]);
        let mut accounts = Map::new();
        for (index, code) in parts.iter().enumerate() {
            let slot = U256::from_be_bytes(keccak(&word(0))) + index as u128;
            storage.insert(hex(&slot.to_be_bytes()), hex(&word(0x10001 + index)).into());
            accounts.insert(Self::address(1 + index), json!({"code": hex(code)}));
        }
        accounts.insert(Self::address(0), json!({"code": hex(&code), "state": storage}));
        Self(accounts)
    }

    /// With the code at its data contracts' addresses replaced by that of another's.
    pub fn with_data_of(mut self, mut other: Self) -> Self {
        other.0.remove(&Self::address(0));
        self.0.extend(other.0);
        self
    }

    fn address(index: usize) -> String {
        hex(&word(0x10000 + index)[12..])
    }

    pub fn verdict(&self, calldata: &[u8]) -> Result<(), String> {
        let call = json!({"to": Self::address(0), "data": hex(calldata), "gas": MAX_GAS});
        rpc("eth_call", json!([call, "latest", self.0])).map(|result| assert_eq!(result, "0x"))
    }

    #[track_caller]
    pub fn rejects(&self, calldata: &[u8], error: &str) {
        assert_eq!(self.verdict(calldata), Err(error.into()));
    }
}
