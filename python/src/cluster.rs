//! The driver's calls into `cairo_stark._cluster.Cluster`.

use cairo_stark_prover::cluster::{Cluster, Reply, Workers};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

pub struct PythonCluster(pub Py<PyAny>);

impl PythonCluster {
    fn call<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Result<T, String> {
        Python::attach(|py| call(self.0.bind(py)).map_err(|error| error.value(py).to_string()))
    }
}

impl Cluster for PythonCluster {
    fn workers(&self, least: u64, cap: u64) -> Result<Workers, String> {
        let (count, memory, backend) =
            self.call(|it| it.call_method1("workers", (least, cap))?.extract())?;
        Ok(Workers { count, memory, backend })
    }

    fn commit(
        &self,
        shard: usize,
        worker: usize,
        input: Vec<u8>,
        needed: u64,
    ) -> Result<(), String> {
        self.call(|it| it.call_method1("commit", (shard, worker, input, needed)).map(drop))
    }

    fn finish(&self, exchange: &[u8]) -> Result<(), String> {
        self.call(|it| it.call_method1("finish", (exchange,)).map(drop))
    }

    fn reply(&self) -> Result<Option<Reply>, String> {
        self.call(|it| {
            let reply: Option<(_, _, Bound<'_, PyAny>)> = it.call_method0("reply")?.extract()?;
            Ok(reply.map(|(shard, worker, message)| {
                let bytes = message.cast::<PyBytes>().map(|bytes| bytes.as_bytes().into());
                Reply { shard, worker, message: bytes.map_err(|_| message.to_string()) }
            }))
        })
    }
}
