"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "instance",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("n_jobs", sa.Integer(), nullable=False),
        sa.Column("n_machines", sa.Integer(), nullable=False),
        sa.Column("times", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_instance"),
        sa.UniqueConstraint("digest", name="uq_instance_digest"),
    )
    op.create_table(
        "run",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("model", sa.String(), nullable=False),
        sa.Column("sandboxed", sa.Boolean(), nullable=False),
        sa.Column("scheduled", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("arpd", sa.Float(), nullable=True),
        sa.Column("holdout", sa.JSON(), nullable=True),
        sa.Column("wall_seconds", sa.Float(), nullable=False),
        sa.Column("model_calls", sa.Integer(), nullable=False),
        sa.Column("prompt_tokens", sa.BigInteger(), nullable=False),
        sa.Column("completion_tokens", sa.BigInteger(), nullable=False),
        sa.Column("tokens_estimated", sa.Boolean(), nullable=False),
        sa.Column("cost", sa.Float(), nullable=True),
        sa.Column("solver_runs", sa.BigInteger(), nullable=False),
        sa.Column("cpu_seconds", sa.Float(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_run"),
    )
    op.create_index("ix_run_created_at", "run", ["created_at"])
    op.create_table(
        "model_call",
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("model", sa.String(), nullable=False),
        sa.Column("prompt_tokens", sa.BigInteger(), nullable=False),
        sa.Column("completion_tokens", sa.BigInteger(), nullable=False),
        sa.Column("tokens_estimated", sa.Boolean(), nullable=False),
        sa.Column("cost", sa.Float(), nullable=True),
        sa.Column("finish_reason", sa.String(), nullable=False),
        sa.Column("seconds", sa.Float(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reply", sa.String(), nullable=False),
        sa.Column("reasoning", sa.String(), nullable=False),
        sa.Column("messages", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_model_call_run_id"),
        sa.PrimaryKeyConstraint("run_id", "key", name="pk_model_call"),
    )
    op.create_table(
        "operator",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("stage", sa.Integer(), nullable=False),
        sa.Column("generation", sa.Integer(), nullable=False),
        sa.Column("method", sa.String(), nullable=False),
        sa.Column("reflection_key", sa.String(), nullable=True),
        sa.Column("fingerprint", sa.String(), nullable=False),
        sa.Column("duplicate_of", sa.String(), nullable=True),
        sa.Column("verdict", sa.String(), nullable=False),
        sa.Column("mode", sa.String(), nullable=True),
        sa.Column("arpd", sa.Float(), nullable=True),
        sa.Column("runs", sa.Integer(), nullable=False),
        sa.Column("training_arpd", sa.Float(), nullable=True),
        sa.Column("mean_removed", sa.Float(), nullable=True),
        sa.Column("adjacency", sa.Float(), nullable=True),
        sa.Column("critical_share", sa.Float(), nullable=True),
        sa.Column("improvement_share", sa.Float(), nullable=True),
        sa.Column("seconds_per_call", sa.Float(), nullable=True),
        sa.Column("size", sa.String(), nullable=True),
        sa.Column("strategy", sa.String(), nullable=True),
        sa.Column("message", sa.String(), nullable=False),
        sa.Column("origin", sa.JSON(), nullable=True),
        sa.Column("code", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["duplicate_of"], ["operator.id"], name="fk_operator_duplicate_of"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_operator_run_id"),
        sa.PrimaryKeyConstraint("id", name="pk_operator"),
        sa.UniqueConstraint("run_id", "key", name="uq_operator_run_id_key"),
    )
    op.create_index("ix_operator_fingerprint", "operator", ["fingerprint"])
    op.create_index("ix_operator_run_id_number", "operator", ["run_id", "number"])
    op.create_index("ix_operator_verdict", "operator", ["verdict"])
    op.create_table(
        "run_instance",
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("instance_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("reference", sa.BigInteger(), nullable=False),
        sa.Column("reference_source", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instance_id"], ["instance.id"], name="fk_run_instance_instance_id"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_run_instance_run_id"),
        sa.PrimaryKeyConstraint("run_id", "role", "position", name="pk_run_instance"),
    )
    op.create_table(
        "ensemble_member",
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("operator_id", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["operator_id"], ["operator.id"], name="fk_ensemble_member_operator_id"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_ensemble_member_run_id"),
        sa.PrimaryKeyConstraint("run_id", "position", name="pk_ensemble_member"),
    )
    op.create_index("ix_ensemble_member_operator_id", "ensemble_member", ["operator_id"])
    op.create_table(
        "parentage",
        sa.Column("child_id", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("parent_id", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["child_id"], ["operator.id"], name="fk_parentage_child_id"),
        sa.ForeignKeyConstraint(["parent_id"], ["operator.id"], name="fk_parentage_parent_id"),
        sa.PrimaryKeyConstraint("child_id", "position", name="pk_parentage"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_parentage_parent_id", "parentage", ["parent_id"])
    op.create_table(
        "stage",
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("winner_id", sa.String(), nullable=True),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.Column("arpd", sa.Float(), nullable=True),
        sa.Column("gain", sa.Float(), nullable=True),
        sa.Column("gain_margin", sa.Float(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_stage_run_id"),
        sa.ForeignKeyConstraint(["winner_id"], ["operator.id"], name="fk_stage_winner_id"),
        sa.PrimaryKeyConstraint("run_id", "number", name="pk_stage"),
    )
    op.create_table(
        "trial",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("level", sa.String(), nullable=False),
        sa.Column("members", sa.String(), nullable=False),
        sa.Column("operator_id", sa.String(), nullable=True),
        sa.Column("verdict", sa.String(), nullable=False),
        sa.Column("message", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["operator_id"], ["operator.id"], name="fk_trial_operator_id"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_trial_run_id"),
        sa.PrimaryKeyConstraint("id", name="pk_trial"),
        sa.UniqueConstraint("run_id", "level", "members", name="uq_trial_run_id_level_members"),
    )
    op.create_index("ix_trial_operator_id", "trial", ["operator_id"])
    op.create_table(
        "solver_run",
        sa.Column("trial_id", sa.Integer(), nullable=False),
        sa.Column("instance_id", sa.Integer(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("makespan", sa.BigInteger(), nullable=False),
        sa.Column("iterations", sa.BigInteger(), nullable=False),
        sa.Column("cpu_seconds", sa.Float(), nullable=False),
        sa.Column("stats", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["instance_id"], ["instance.id"], name="fk_solver_run_instance_id"),
        sa.ForeignKeyConstraint(["trial_id"], ["trial.id"], name="fk_solver_run_trial_id"),
        sa.PrimaryKeyConstraint("trial_id", "instance_id", "seed", name="pk_solver_run"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "trace",
        sa.Column("trial_id", sa.Integer(), nullable=False),
        sa.Column("instance_id", sa.Integer(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("sequence", sa.JSON(), nullable=False),
        sa.Column("events", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["instance_id"], ["instance.id"], name="fk_trace_instance_id"),
        sa.ForeignKeyConstraint(["trial_id"], ["trial.id"], name="fk_trace_trial_id"),
        sa.PrimaryKeyConstraint("trial_id", "instance_id", "seed", name="pk_trace"),
    )
    op.create_table(
        "gate",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("against", sa.Integer(), nullable=True),
        sa.Column("passed", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("summary", sa.JSON(), nullable=False),
        sa.Column("evidence", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_gate_run_id"),
        sa.PrimaryKeyConstraint("id", name="pk_gate"),
    )
    op.create_index("ix_gate_run_id", "gate", ["run_id"])
    op.create_table(
        "release",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.String(), nullable=False),
        sa.Column("gate_id", sa.Integer(), nullable=False),
        sa.Column("previous", sa.Integer(), nullable=True),
        sa.Column("current", sa.Boolean(), nullable=False),
        sa.Column("forced", sa.Boolean(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("tag", sa.String(), nullable=False),
        sa.Column("image", sa.String(), nullable=False),
        sa.Column("image_id", sa.String(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("doe", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["gate_id"], ["gate.id"], name="fk_release_gate_id"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_release_run_id"),
        sa.PrimaryKeyConstraint("number", name="pk_release"),
    )
    op.create_index("ix_release_run_id", "release", ["run_id"])
