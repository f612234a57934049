//! Registers the Jupyter kernel.

use std::path::{Path, PathBuf};

use serde_json::json;

use crate::store::write_atomically;
use crate::support::error::{Error, Result};

fn user_folder() -> Option<PathBuf> {
    let standard = || {
        if cfg!(target_os = "macos") {
            dirs::home_dir().map(|home| home.join("Library/Jupyter"))
        } else {
            dirs::data_dir().map(|data| data.join("jupyter"))
        }
    };
    std::env::var_os("JUPYTER_DATA_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from).or_else(standard)
}

pub fn install(prefix: Option<&Path>, launcher: Option<Vec<String>>) -> Result<()> {
    let jupyter = prefix.map(|prefix| prefix.join("share/jupyter")).or_else(user_folder);
    let folder = jupyter
        .ok_or_else(|| Error::file("there is no home folder to install into").with_hint("give `--prefix`"))?
        .join("kernels/saddlepass");
    let own = || {
        let program = std::env::current_exe()
            .map_err(|error| Error::file(format!("this program's own path is unknown: {error}")))?;
        Ok::<_, Error>(vec![program.to_string_lossy().into_owned()])
    };
    let mut words = launcher.map_or_else(own, Ok)?;
    words.extend(["kernel", "serve", "{connection_file}"].map(String::from));
    let spec = json!({
        "argv": words,
        "display_name": "saddlepass",
        "language": "rhai",
        "interrupt_mode": "message",
    });
    write_atomically(&folder.join("kernel.json"), format!("{spec:#}\n").as_bytes())?;
    crate::shell::console::print(&format!("installed the kernel in {}", folder.display()));
    Ok(())
}
