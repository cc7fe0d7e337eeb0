//! Wald tests and intervals, by the normal distribution or Student's t.

use super::Estimate;
use super::tuning::{BISECTIONS, MANY_DEGREES, MOST_CRITICAL};
use statrs::function::{beta::checked_beta_reg, erf::erfc, gamma::checked_gamma_ur};

/// For 95% intervals.
const LEVEL: f64 = 0.05;

pub(super) struct Wald {
    degrees_of_freedom: Option<f64>,
    /// The statistic whose p-value is [`LEVEL`].
    critical: f64,
}

impl Wald {
    /// With no `degrees_of_freedom`, by the normal distribution.
    pub(super) fn new(degrees_of_freedom: Option<f64>) -> Self {
        let mut wald = Self { degrees_of_freedom, critical: 0.0 };
        let (mut low, mut high) = (1.0_f64, MOST_CRITICAL);
        for _ in 0..BISECTIONS {
            wald.critical = low.sqrt() * high.sqrt();
            *(if wald.p_value(wald.critical) > LEVEL { &mut low } else { &mut high }) =
                wald.critical;
        }
        wald
    }

    fn p_value(&self, statistic: f64) -> f64 {
        let square = statistic * statistic;
        match self.degrees_of_freedom {
            None => erfc((0.5 * square).sqrt()),
            Some(df) if df > MANY_DEGREES => {
                erfc((0.5 * (df - 0.5) * (square / df).ln_1p()).sqrt())
            }
            Some(df) => checked_beta_reg(0.5 * df, 0.5, df / (df + square)).unwrap_or(f64::NAN),
        }
    }

    pub(super) fn estimate(&self, value: f64, standard_error: f64) -> Estimate {
        let statistic = if value == 0.0 { 0.0 } else { value / standard_error };
        let reach = self.critical * standard_error;
        let (p_value, interval) = (self.p_value(statistic), [value - reach, value + reach]);
        Estimate { value, standard_error, statistic, p_value, interval }
    }
}

/// The p-value of a statistic of so many `degrees`: by χ², or with `residual` degrees, by F.
pub(crate) fn joint_p_value(statistic: f64, degrees: usize, residual: Option<f64>) -> f64 {
    let half = 0.5 * degrees as f64;
    let chi_squared = |statistic: f64| checked_gamma_ur(half, 0.5 * statistic).unwrap_or(f64::NAN);
    match residual {
        _ if statistic == 0.0 || statistic == f64::INFINITY => f64::from(statistic == 0.0),
        None => chi_squared(statistic),
        Some(df) if df > MANY_DEGREES => chi_squared((df + half - 1.0) * (statistic / df).ln_1p()),
        Some(df) => checked_beta_reg(0.5 * df, half, df / (df + statistic)).unwrap_or(f64::NAN),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joint_tails_match_closed_forms_and_single_ones() {
        let is_near = |found: f64, wanted: f64| (found / wanted - 1.0).abs() < 1e-7;
        for x in [0.01_f64, 0.7, 3.0, 40.0] {
            assert!(is_near(joint_p_value(x, 2, None), (-0.5 * x).exp()));
            for df in [7.0, 10.0 * MANY_DEGREES] {
                assert!(is_near(joint_p_value(x, 2, Some(df)), (1.0 + x / df).powf(-0.5 * df)));
                assert!(is_near(
                    joint_p_value(x, 1, Some(df)),
                    Wald::new(Some(df)).p_value(x.sqrt())
                ));
            }
        }
    }

    #[test]
    fn tails_match_closed_forms_and_tables() {
        let is_near = |found: f64, wanted: f64| (found / wanted - 1.0).abs() < 1e-7;
        for t in [0.01_f64, 0.7, 3.0, 40.0, 1e3] {
            assert!(is_near(
                Wald::new(Some(1.0)).p_value(t),
                (1.0 / t).atan() / std::f64::consts::FRAC_PI_2
            ));
            assert!(is_near(Wald::new(Some(2.0)).p_value(t), 1.0 - t / (2.0 + t * t).sqrt()));
        }
        for (df, critical) in
            [(None, 1.959_963_985), (Some(10.0), 2.228_138_852), (Some(1e12), 1.959_963_985)]
        {
            assert!(is_near(Wald::new(df).critical, critical), "{df:?}");
        }
        assert!(is_near(Wald::new(None).p_value(10.0), 1.523_970_605e-23));
        for t in [0.5, 2.0, 6.0] {
            let [beta, normal] =
                [0.0, 1e-3].map(|more| Wald::new(Some(MANY_DEGREES + more)).p_value(t));
            assert!(is_near(beta, normal), "{t}: {beta} and {normal}");
        }
        assert_eq!(Wald::new(Some(5.0)).estimate(1.0, 0.0).p_value, 0.0);
    }
}
