// Written by `cargo chaincover import`, which replaces this file each time.
//! What the C defines. A pointer inside a struct has lost its type.

#![allow(warnings, clippy::all)]

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct RT_MODEL_heater_T {
    pub errorStatus: *mut core::ffi::c_void,
    pub defaultParam: *mut core::ffi::c_void,
    pub inputs: *mut core::ffi::c_void,
    pub outputs: *mut core::ffi::c_void,
    pub dwork: *mut core::ffi::c_void,
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct ExtU_heater_T {
    pub enable: u8,
    pub temperature: i16,
    pub setpoint: i16,
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct ExtY_heater_T {
    pub element: u8,
    pub fan: u8,
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct DW_heater_T {
    pub heating: u8,
    pub run_on: u8,
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct P_heater_T {
    pub band: i16,
    pub run_on_ticks: u8,
}

unsafe extern "C" {
    pub static mut heater_P: P_heater_T;
    pub fn heater_initialize(heater_M: *mut RT_MODEL_heater_T);
    pub fn heater_step(heater_M: *mut RT_MODEL_heater_T);
}
