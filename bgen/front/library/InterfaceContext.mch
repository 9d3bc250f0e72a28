/* The bijection between Java's int and the card's pair of shorts. */
MACHINE InterfaceContext

SEES
    JInt, JCInt

CONCRETE_CONSTANTS
    jint_of_jcint, jcint_of_jint

PROPERTIES
    jint_of_jcint : JCINT --> JINT &
    jint_of_jcint = int_of_jcint &
    jcint_of_jint : JINT --> JCINT &
    jcint_of_jint = jcint_of

ASSERTIONS
    jint_of_jcint~ = jcint_of_jint;
    dom(jint_of_jcint) = JCINT;
    dom(jcint_of_jint) = JINT
END
