{%- import "card/macros.java" as java -%}
{% include "card/header.java" %}
{% call java::javadoc(class.doc, "") %}{% endcall %}
public final class {{ class.name }} extends Applet {
{%- call java::group(class.constants) %}{% endcall %}
{%- for table in tables %}
{%- call java::table(table) %}{% endcall %}
{% endfor %}
{%- call java::group(class.fields) %}{% endcall %}
{%- include "card/memory.java" %}
{%- call java::method(constructor) %}{% endcall %}

    public static void install(byte[] parameters, short offset, byte length) {
{%- if has_parameters %}
        // The machine's parameters follow the instance's AID and the control information.
        short at = (short) (offset + 1 + parameters[offset]);
        at = (short) (at + 1 + parameters[at]);
        {{ class.name }} applet = new {{ class.name }}(parameters, (short) (at + 1), parameters[at]);
{%- else %}
        {{ class.name }} applet = new {{ class.name }}();
{%- endif %}
        if (length == 0 || parameters[offset] == 0) {
            applet.register();
        } else {
            applet.register(parameters, (short) (offset + 1), parameters[offset]);
        }
    }
{% include "card/process.java" %}
{%- for method in class.methods %}
{% call java::method(method) %}{% endcall %}
{%- endfor %}
{%- include "card/services.java" %}
}
