//! The names and equations of the methods.

use std::fmt;

/// A rival method. Each variant says what [`Baseline::step`](crate::Baseline::step) sets.
///
/// `W` holds the graph's Metropolis weights and `λ_n` is its smallest eigenvalue, `d_i` is a
/// degree, `L_i` is the Lipschitz constant of `∇f_i`, and sums run over neighbours.
///
/// ```
/// use dpf_baselines::Algorithm;
///
/// assert_eq!("pg-extra".parse::<Algorithm>()?, Algorithm::PgExtra);
/// assert_eq!(Algorithm::DAdmm.to_string(), "d-admm");
/// # Ok::<(), dpf_baselines::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// PG-EXTRA (Shi, Ling, Wu and Yin, 2015):
    /// `z ← z + Wxᵏ − ½(I + W)xᵏ⁻¹ − a(∇f(xᵏ) − ∇f(xᵏ⁻¹))`, `x = prox_{ag}(z)`.
    ///
    /// The step is `a`, which is safe below `(1 + λ_n)/max L_i`. The default is 0.95 of a lower
    /// bound on that.
    PgExtra,
    /// Distributed linearised ADMM (Aybat, Wang, Lin and Ma, 2018):
    /// `x_i ← prox_{c_i g}(x_i − c_i(∇f_i + p_i + s_i))`, `s_i ← (γ/2) Σ(x_i − x_j)`,
    /// `p_i ← p_i + s_i`, with `c_i = 1/(L_i + γd_i)`.
    ///
    /// The step is `γ`, and any is safe. The default is the mean `L_i` over the mean degree.
    DiLin,
    /// Distributed subgradient descent (Nedić and Ozdaglar, 2009):
    /// `x ← Wx − (a/√k)·(a subgradient of f + g)`. It seldom reaches a tolerance.
    ///
    /// The step is `a`. The default is PG-EXTRA's, for the curvature of `f + g`.
    Dgd,
    /// Consensus ADMM with a centre (Boyd et al., 2011, §7): `x_i ← prox_f(z − u_i, σ)`,
    /// `z ← prox_{Σg}(mean(x + u), lσ)`, `u_i ← u_i + x_i − z`. The centre is the root of a spanning
    /// tree, along which sums go up and `z` comes down. An `f` that offers a
    /// [`Split`](dpf_prox::Split) is taken apart.
    ///
    /// The step is `σ`, and any is safe. The default is the mean curvature of the `f_i`.
    CentralAdmm,
    /// NIDS (Li, Shi and Yan, 2019):
    /// `z ← z − xᵏ + (I − cΛ(I − W))(2xᵏ − xᵏ⁻¹ − Λ(∇f(xᵏ) − ∇f(xᵏ⁻¹)))`, `x_i = prox_{a_i g}(z_i)`,
    /// with `Λ = diag(a_i)` and `c = 1/(2 max a_i)`.
    ///
    /// The step is every `a_i`, which is safe below `2/L_i`. The default is `1.9/max(L_i, mean L)`.
    Nids,
    /// ADMM with a variable on each link (Mateos, Bazerque and Giannakis, 2010):
    /// `x_i ← argmin f_i + g_i + p_iᵀx + c Σ‖x − (x_i + x_j)/2‖²`, `p_i ← p_i + c Σ(x_i − x_j)`.
    ///
    /// The step is `c`, and any is safe. The default is the mean curvature over the mean degree.
    EdgeAdmm,
    /// D-ADMM (Mota, Xavier, Aguiar and Püschel, 2013): colour by colour,
    /// `x_i ← argmin f_i + g_i + (p_i − ρΣx_j)ᵀx + (ρd_i/2)‖x‖²`, then `p_i ← p_i + ρ Σ(x_i − x_j)`.
    /// The colouring is greedy, outwards from the root. Beyond two colours it is a heuristic.
    ///
    /// The step is `ρ`. The default is twice the mean curvature over the mean degree.
    DAdmm,
}

impl Algorithm {
    /// Every method.
    pub const ALL: &'static [Self] = &[
        Self::PgExtra,
        Self::DiLin,
        Self::Dgd,
        Self::CentralAdmm,
        Self::Nids,
        Self::EdgeAdmm,
        Self::DAdmm,
    ];

    /// The name that [`Display`](fmt::Display) writes and [`str::parse`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::PgExtra => "pg-extra",
            Self::DiLin => "di-lin",
            Self::Dgd => "dgd",
            Self::CentralAdmm => "central-admm",
            Self::Nids => "nids",
            Self::EdgeAdmm => "edge-admm",
            Self::DAdmm => "d-admm",
        }
    }

    /// Whether every `f` must have a Lipschitz gradient.
    pub fn needs_smooth(self) -> bool {
        matches!(self, Self::PgExtra | Self::DiLin | Self::Nids)
    }

    pub(crate) fn is_admm(self) -> bool {
        matches!(self, Self::CentralAdmm | Self::EdgeAdmm | Self::DAdmm)
    }

    pub(crate) fn list() -> String {
        Self::ALL.iter().map(|algorithm| algorithm.name()).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
