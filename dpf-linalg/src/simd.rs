//! Run-time choice of the instruction set.

use pulp::{Arch, Simd};

/// Evaluates `$body` with `$simd` bound to the best instruction set of this CPU.
///
/// Only what is inlined into the body is compiled for that set. For a very short kernel, pass an
/// `Arch` that was looked up once. The body then takes its variables by value, which keeps them in
/// registers. This is shared by the dpf crates and is no part of the stable interface.
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch {
    (|$simd:ident| $body:expr) => {
        $crate::dispatch!(@on $crate::__pulp::Arch::new(), $simd, #[inline(always)] || $body)
    };
    (@on $arch:expr, $simd:ident, $kernel:expr) => {
        match $arch {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::__pulp::Arch::V4($simd) => $crate::__pulp::Simd::vectorize($simd, $kernel),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::__pulp::Arch::V3($simd) => $crate::__pulp::Simd::vectorize($simd, $kernel),
            #[cfg(target_arch = "aarch64")]
            $crate::__pulp::Arch::Neon($simd) => $crate::__pulp::Simd::vectorize($simd, $kernel),
            _ => {
                let $simd = $crate::__pulp::Scalar::new();
                $crate::__pulp::Simd::vectorize($simd, $kernel)
            }
        }
    };
    ($arch:expr, |$simd:ident| $body:expr) => {
        $crate::dispatch!(@on $arch, $simd, #[inline(always)] move || $body)
    };
}

/// The instruction set that the kernels use on this CPU: `AVX-512`, `AVX2`, `NEON` or `scalar`.
///
/// ```
/// assert!(["AVX-512", "AVX2", "NEON", "scalar"].contains(&dpf_linalg::simd_level()));
/// ```
pub fn simd_level() -> &'static str {
    match Arch::new() {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(_) => "AVX-512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(_) => "AVX2",
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(_) => "NEON",
        _ => "scalar",
    }
}

/// The last register's worth of `values`, which may overlap its whole registers.
#[inline(always)]
pub(crate) fn last<S: Simd>(values: &[f64]) -> S::f64s {
    S::as_simd_f64s(&values[values.len() - S::F64_LANES..]).0[0]
}

/// Like [`last`], with zeros in the lanes that overlap the whole registers.
#[inline(always)]
pub(crate) fn last_alone<S: Simd>(simd: S, values: &[f64]) -> S::f64s {
    const STEP: [u64; 16] = [0, 0, 0, 0, 0, 0, 0, 0, !0, !0, !0, !0, !0, !0, !0, !0];
    let start = 8 - S::F64_LANES + values.len() % S::F64_LANES;
    let mask = S::as_simd_u64s(&STEP[start..]).0[0];
    simd.transmute_f64s_u64s(simd.and_u64s(mask, simd.transmute_u64s_f64s(last::<S>(values))))
}

/// Asks for the cache line at `offset` entries from the start of `values`, which may lie beyond it.
#[inline(always)]
pub(crate) fn prefetch(values: &[f64], offset: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let line = values.as_ptr().wrapping_add(offset).cast();
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(line);
    }
    let _ = (values, offset);
}
