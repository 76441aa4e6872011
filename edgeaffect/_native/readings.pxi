# From hops and a model's outputs to `Reading` objects. In Python this would cost more than
# the features do.

cdef object new_object = object.__new__
cdef dict DEFAULT_FIELDS = {name: value for name, value in vars(Reading(0.0, "ok")).items()}


@cython.final
cdef class ReadingMaker:
    cdef ea_decision decision
    cdef float *memory
    cdef double rate_hz
    cdef tuple feature_names, classes
    cdef bytes places
    cdef dict no_features
    cdef object targets_of

    def __cinit__(self, settings, dict feature_places, tuple classes, targets_of, min_confidence):
        self.rate_hz = settings.rate_hz
        self.feature_names, self.classes, self.targets_of = tuple(feature_places), classes, targets_of
        self.places = bytes(feature_places.values())
        self.no_features = dict.fromkeys(feature_places)
        self.memory = <float *>allocate((EA_DECISION_FLOATS(len(classes)) + 1) * sizeof(float))
        ea_decision_init(
            &self.decision,
            len(classes),
            settings.hop / settings.rate_hz,
            settings.smoothing_s,
            min_confidence,
            self.memory,
        )

    def __dealloc__(self):
        free(self.memory)

    def forget(self):
        ea_decision_update(&self.decision, NULL)

    def make(self, Hops hops not None, run_model, simulated, clock_origin):
        cdef const float *outputs = NULL
        cdef size_t i
        cdef int label
        readings = []
        assert <size_t>(<const unsigned char *>self.places)[len(self.places) - 1] < hops.feature_count
        if hops.ready_count:
            probabilities = as_float32(run_model(hops.inputs))
            rows = inside(probabilities)
            outputs = <const float *>rows.data
            if not (
                rows.ndim == 2
                and <size_t>rows.shape[0] == hops.ready_count
                and <size_t>rows.shape[1] == self.decision.classes
            ):
                raise ModelError("The model does not give a row of probabilities for each input.")
        for i in range(hops.count):
            if outputs and hops.facts[i].ready:
                label = ea_decision_update(&self.decision, outputs)
                outputs += self.decision.classes
            else:
                label = ea_decision_update(&self.decision, NULL)
            readings.append(self.reading(hops, i, label, simulated, clock_origin))
        return readings

    cdef object reading(self, Hops hops, size_t hop, int label, simulated, clock_origin):
        cdef HopFacts *facts = hops.facts + hop
        cdef size_t i
        cdef const float *row = hops.feature_rows + hop * hops.feature_count
        cdef const unsigned char *places = self.places
        cdef dict features
        cdef dict probabilities = None
        if facts.has_features:
            features = self.no_features.copy()
            for i in range(<size_t>len(self.places)):
                PyDict_SetItem(features, <object>PyTuple_GetItem(self.feature_names, i), row[places[i]])
        else:
            features = {}
        if self.decision.leader != EA_NO_LABEL:
            probabilities = {
                self.classes[i]: self.decision.probabilities[i] for i in range(self.decision.classes)
            }
        samples = vector_copy(hops.sample_rows + hop * hops.hop, hops.hop, FLOAT32, sizeof(float))

        # A frozen dataclass's __init__ makes a call for each field, and most keep their default.
        # The instance's own dict is filled, since Python 3.13 can ignore one that is set from C.
        reading = new_object(Reading)
        cdef dict fields = reading.__dict__
        fields.update(DEFAULT_FIELDS)
        cdef double t = facts.end / self.rate_hz
        fields["t"] = t
        fields["state"] = STATES[facts.state]
        fields["features"] = features
        fields["samples"] = samples
        if label != EA_NO_LABEL:
            fields["label"] = self.classes[label]
        elif self.classes:
            fields["withheld"] = WITHHELD[self.decision.withheld]
        if probabilities:
            fields["probabilities"] = probabilities
            if self.targets_of:
                fields["targets"] = self.targets_of(probabilities)
        if facts.poor_signal >= 0:
            fields["poor_signal"] = facts.poor_signal
        if facts.blink_count:
            fields["blinks"] = tuple([facts.blinks[i] / self.rate_hz for i in range(facts.blink_count)])
            fields["blink_strengths"] = tuple([facts.blink_strengths[i] for i in range(facts.blink_count)])
        if facts.mains_hz:
            fields["mains_hz"] = facts.mains_hz
        if simulated:
            fields["simulated"] = simulated
        if facts.attention:
            fields["attention"] = facts.attention
        if facts.meditation:
            fields["meditation"] = facts.meditation
        if not isnan(facts.alpha_index):
            fields["alpha_index"] = facts.alpha_index
        if facts.gestures & EA_GESTURE_DOUBLE_BLINK:
            fields["gestures"] = DOUBLE_BLINK
        if clock_origin is not None:
            fields["time"] = clock_origin + t
        return reading
