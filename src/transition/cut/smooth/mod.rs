//! A plane cut as smooth closed curves: from seeds, by rays, by the periodic orbit's tube or by collocation.

pub(in crate::transition) mod by_bvp;
pub(in crate::transition) mod by_orbit;
pub(in crate::transition) mod curves;
pub(in crate::transition) mod outline;
pub(in crate::transition) mod seeds;
