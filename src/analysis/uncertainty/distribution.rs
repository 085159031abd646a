//! The distributions that an input can have.

use crate::numerics::probability::normal_quantile;

#[derive(Clone, Copy, Debug)]
pub enum Distribution {
    Uniform {
        low: f64,
        high: f64,
    },
    LogUniform {
        low: f64,
        high: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    /// With the mean and the standard deviation of its logarithm.
    LogNormal {
        mean: f64,
        sd: f64,
    },
    Triangular {
        low: f64,
        mode: f64,
        high: f64,
    },
}

impl Distribution {
    /// The value below which this share of it lies.
    pub fn quantile(self, share: f64) -> f64 {
        match self {
            Self::Uniform { low, high } => low + share * (high - low),
            Self::LogUniform { low, high } => libm::exp(libm::log(low) + share * (libm::log(high) - libm::log(low))),
            Self::Normal { mean, sd } => mean + sd * normal_quantile(share),
            Self::LogNormal { mean, sd } => libm::exp(Self::Normal { mean, sd }.quantile(share)),
            Self::Triangular { low, mode, high } => match share * (high - low) < mode - low {
                true => low + (share * (high - low) * (mode - low)).sqrt(),
                false => high - ((1.0 - share) * (high - low) * (high - mode)).sqrt(),
            },
        }
    }
}
