"""A lead in material as features, fine enough for a pawn and wide enough for a won game."""

from ...engine.compiled import Array, helper

LEAD_SCALES = 3
LEAD_FEATURES = 2 * LEAD_SCALES  # at each scale: ours, then theirs


@helper
def write_lead(lead: int, full_leads: Array, features: Array) -> None:
    for scale in range(LEAD_SCALES):
        features[2 * scale + (lead < 0)] = min(abs(lead) / full_leads[scale], 1.0)
