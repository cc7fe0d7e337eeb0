//! A user's Python class, as a method of `dpf-baselines`.

use crate::arrays::Lent;
use crate::halt::Halt;
use dpf_baselines::{Baseline, Inbox, MethodError, Node, NodeMethod, Outbox};
use dpf_study::Contender;
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::Arc;

/// A `dpf._method.OwnMethod`, which starts the nodes.
pub(crate) struct OwnMethod {
    pub(crate) name: String,
    object: Py<PyAny>,
    halt: Arc<Halt>,
}

/// Calls a `dpf._method.Running`.
struct Running {
    object: Py<PyAny>,
    x: Vec<f64>,
    length: Option<usize>,
    halt: Arc<Halt>,
}

/// Each message with its receiver, or `None` for all neighbours, and the length that was stated.
type Sent = (Vec<(Option<usize>, Lent<f64>)>, Option<usize>);

/// Calls Python, unless the run has halted. An exception is kept in `halt`, so that the user gets
/// it and not the placeholder error that is returned here to end the run.
fn call<T>(halt: &Halt, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, MethodError> {
    let result = (!halt.is_raised()).then(|| Python::attach(call).map_err(|it| halt.raise(it)));
    result.and_then(Result::ok).ok_or_else(|| "its Python code raised an exception".into())
}

impl OwnMethod {
    pub(crate) fn new(object: Bound<'_, PyAny>, halt: &Arc<Halt>) -> PyResult<Self> {
        let name = object.getattr("name")?.extract()?;
        Ok(Self { name, object: object.unbind(), halt: Arc::clone(halt) })
    }

    pub(crate) fn baseline<'a>(self) -> Baseline<'a> {
        Baseline::own(self.name.clone(), move |node| self.start(node))
    }

    pub(crate) fn contender(self) -> Contender {
        Contender::own(self.name.clone(), move |node| self.start(node))
    }

    fn start(&self, node: &Node<'_>) -> Result<Running, MethodError> {
        let weights = node.neighbours().chain([node.id()]).map(|id| (id, node.weight(id)));
        let facts = (node.id(), node.dimension(), node.step(), Vec::from_iter(weights));
        call(&self.halt, |py| {
            let object = self.object.call_method1(py, "start", facts)?;
            let x: Lent<f64> = object.call_method0(py, "estimate")?.extract(py)?;
            Ok(Running { object, x: x.as_ref().into(), length: None, halt: Arc::clone(&self.halt) })
        })
    }
}

impl NodeMethod for Running {
    fn x(&self) -> &[f64] {
        &self.x
    }

    fn send(&mut self, node: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
        self.length = call(&self.halt, |py| {
            let sent = self.object.call_method1(py, "send", (node.iteration(),))?;
            let (messages, length): Sent = sent.extract(py)?;
            for (receiver, message) in messages {
                match receiver {
                    Some(neighbour) => outbox.send(neighbour, message.as_ref()),
                    None => outbox.broadcast(message.as_ref()),
                }
            }
            Ok(length)
        })?;
        Ok(())
    }

    fn receive(&mut self, _: &mut Node<'_>, inbox: &Inbox<'_>) -> Result<(), MethodError> {
        call(&self.halt, |py| {
            let copies = inbox.iter().map(|(from, sent)| (from, PyArray1::from_slice(py, sent)));
            let x = self.object.call_method1(py, "receive", (Vec::from_iter(copies),))?;
            x.extract::<Lent<f64>>(py)?.as_ref().clone_into(&mut self.x);
            Ok(())
        })
    }

    fn length(&self) -> Option<usize> {
        self.length
    }
}
