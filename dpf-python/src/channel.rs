//! The native side of `dpf.Channel`: lost messages, sleeping agents and rounding.

use crate::arrays::Lent;
use crate::error::OrRefuse;
use crate::options::Options;
use dpf_core::Channel;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

/// From the fields of a `dpf.Channel`.
pub(crate) fn channel(fields: &Options<'_>) -> PyResult<Channel> {
    let channel =
        Channel::default().with_loss(fields.get("loss")?).with_awake(fields.get("awake")?);
    let channel = fields.get::<Option<u32>>("bits")?.into_iter().fold(channel, Channel::with_bits);
    channel.validate().or_refuse()?;
    Ok(channel)
}

/// `message` as it arrives, after the rounding of the channel with these `fields`.
#[pyfunction]
pub(crate) fn rounded<'py>(
    py: Python<'py>,
    fields: Options<'py>,
    message: Lent<f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let mut message = message.as_ref().to_vec();
    channel(&fields)?.round(&mut message);
    Ok(message.into_pyarray(py))
}
