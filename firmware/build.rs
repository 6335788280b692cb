//! Gives the linker the memory map of the chosen board.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let features = env::var("CARGO_CFG_FEATURE").unwrap_or_default();
    let maps = features
        .split(',')
        .filter_map(|board| fs::read_to_string(format!("memory/{board}.x")).ok());
    let Ok([regions]) = <[String; 1]>::try_from(Vec::from_iter(maps)) else {
        println!("cargo::error=choose one board, as in `firmware/cargo-for stm32f405 build`");
        return Ok(());
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let mut map = regions + &fs::read_to_string("memory/layout.x")?;
    println!("cargo::rustc-check-cfg=cfg(has_loader)");
    if env::var_os("CARGO_FEATURE_STM32F405").is_some() {
        map += &fs::read_to_string("memory/with-loader.x")?;
        let loader = map.clone() + &fs::read_to_string("memory/loader-sections.x")?;
        fs::write(out.join("loader.x"), loader)?;
        map += &fs::read_to_string("memory/factory-sections.x")?;
        println!("cargo::rustc-cfg=has_loader");
        println!("cargo::rustc-link-arg-bin=pacsat-loader=-Tloader.x");
        println!("cargo::rustc-link-arg-bin=pacsat-loader=--oformat=binary");
        // They tell `pacsat admin software pack` which bytes differ in the other slot.
        println!("cargo::rustc-link-arg-bin=pacsat-firmware=--emit-relocs");
    }
    if env::var_os("CARGO_FEATURE_LM3S6965EVB").is_some() {
        // cortex-m-rt wants the names of a chip's interrupts here, and this board has none.
        fs::write(out.join("device.x"), "")?;
    }
    fs::write(out.join("memory.x"), map)?;
    println!("cargo::rustc-link-search={}", out.display());
    println!("cargo::rustc-link-arg-bin=pacsat-firmware=-Tlink.x");
    // Functions with the same code are kept once.
    println!("cargo::rustc-link-arg=--icf=all");
    println!("cargo::rerun-if-changed=memory");
    Ok(())
}
