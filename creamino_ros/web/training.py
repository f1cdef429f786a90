"""The Train button: `creamino train` and `creamino report`, in processes that give way to the live nodes."""

import asyncio
import json
from collections.abc import Callable, Sequence
from typing import Any

from creamino_ros.errors import CreaminoError
from creamino_ros.paths import command_path
from creamino_ros.web.folder import DataFolder


async def train(
    folder: DataFolder, recordings: Sequence[str], decoder: str, tell: Callable[[str], None]
) -> dict[str, Any]:
    """Gives what `creamino train --json` prints, with the names of the model and the report."""
    if not recordings:
        raise CreaminoError("choose at least one recording")
    files = [str(folder.existing("recordings", name)) for name in recordings]
    options = [f"--decoder={decoder}"] if decoder else []
    model, report = folder.new("models", decoder or "model"), folder.new("reports", "report")
    tell("Training and cross-validating")
    result = await _creamino("train", *options, "-o", str(model), *files)
    tell("Drawing the report")
    try:
        await _creamino("report", *options, "-o", str(report), *files)
    except CreaminoError as error:
        return {**result, "model": model.name, "warnings": [*result["warnings"], f"no report: {error}"]}
    return {**result, "model": model.name, "report": report.name}


async def _creamino(command: str, *words: str) -> dict[str, Any]:
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        "nice", "-n", "5", command_path(), command, "--json", *words, stdout=pipe, stderr=pipe
    )
    try:
        output, errors = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
    if process.returncode:
        raise CreaminoError(
            errors.decode(errors="replace").strip().rpartition("creamino: error: ")[2] or "it was killed"
        )
    return json.loads(output)
