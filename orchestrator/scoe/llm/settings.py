"""Which model answers, and how. These are stored with a run, so the key is never among them."""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, field_validator, model_validator


class ModelSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    backend: Literal["offline", "openai", "relay"] = "offline"
    name: str | None = None
    """The model's name at the endpoint. For the relay it is a label for the record."""
    temperature: float = Field(default=1.0, ge=0, le=2)
    max_reply_tokens: int | None = Field(default=None, ge=1)
    extra_body: dict[str, JsonValue] = {}
    """Further fields for each request, such as a server's switch for reasoning."""
    concurrency: int = Field(default=8, ge=1, le=256)
    """How many calls the evolution keeps open at once."""
    timeout: float = Field(default=600, gt=0, le=86_400)
    """Seconds to wait for one attempt."""
    retry_seconds: float = Field(default=900, ge=0, le=86_400)
    """How long to keep retrying one call before the run stops."""
    input_price: float | None = Field(default=None, ge=0)
    """The price of a million prompt tokens."""
    output_price: float | None = Field(default=None, ge=0)
    """The price of a million reply tokens."""
    prompts: Path | None = None
    """A folder of templates that replace the shipped ones of the same name."""
    relay_folder: Path | None = None
    """Where the relay makes each run's folder."""

    @field_validator("prompts", "relay_folder")
    @classmethod
    def _survive_a_change_of_directory(cls, folder: Path | None) -> Path | None:
        return folder and folder.expanduser().absolute()

    @field_validator("extra_body")
    @classmethod
    def _leave_our_fields_alone(cls, body: dict[str, JsonValue]) -> dict[str, JsonValue]:
        if taken := sorted(body.keys() & {"messages", "model", "n", "stream"}):
            raise ValueError(f"extra_body cannot set {', '.join(taken)}")
        return body

    @model_validator(mode="after")
    def _price_both_or_neither(self) -> Self:
        if (self.input_price is None) != (self.output_price is None):
            raise ValueError("give both input_price and output_price, or neither")
        return self

    def cost(self, prompt_tokens: int, completion_tokens: int) -> float | None:
        """What these tokens cost, or None without prices."""
        if self.backend == "offline":
            return 0.0
        if self.input_price is None or self.output_price is None:
            return None
        return (prompt_tokens * self.input_price + completion_tokens * self.output_price) / 1e6
