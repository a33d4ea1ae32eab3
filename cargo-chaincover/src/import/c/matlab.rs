//! Stand-ins for the headers that generated code takes from MATLAB's installation.
//!
//! The stand-ins are written from what generated code needs. They are not copies, and their structs have other members.

pub fn stand_in(name: &str) -> Option<&'static str> {
    Some(match name {
        "fixedpoint.h" => "/* Stands in for MATLAB's header, which only S-functions use. */\n",
        "rt_logging.h" => include_str!("matlab/rt_logging.h"),
        "rtw_continuous.h" => include_str!("matlab/rtw_continuous.h"),
        "rtw_solver.h" => include_str!("matlab/rtw_solver.h"),
        "simstruc.h" => include_str!("matlab/simstruc.h"),
        "simstruc_types.h" => include_str!("matlab/simstruc_types.h"),
        "tmwtypes.h" => include_str!("matlab/tmwtypes.h"),
        _ => return None,
    })
}
