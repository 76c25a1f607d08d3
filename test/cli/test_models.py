from facetrack_ros.networks.weights import MODELS, load_weights


def test_the_copied_models_serve_a_machine_that_is_offline(facetrack, tmp_path, monkeypatch):
    status, out, _ = facetrack("models", "--to", tmp_path / "models")
    assert status == 0 and out.count("licence") == len(MODELS)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "empty"))
    monkeypatch.setenv("FACETRACK_DOWNLOAD", "never")
    status, _, err = facetrack("models")
    assert status == 2 and all(model.filename in err for model in MODELS.values())
    monkeypatch.setenv("FACETRACK_MODELS", str(tmp_path / "models"))
    assert all(map(load_weights, MODELS))
