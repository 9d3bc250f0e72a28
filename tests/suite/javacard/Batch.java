import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.LogManager;

/**
 * Takes a folder of jars, a main class and a file, and runs the class once for each line of arguments
 * in the file. The tools keep static state, so each run has a class loader of its own.
 */
public final class Batch {
    public static void main(String[] arguments) throws Exception {
        System.setErr(System.out);
        List<URL> jars = new ArrayList<>();
        for (File jar : new File(arguments[0]).listFiles((folder, name) -> name.endsWith(".jar"))) {
            jars.add(jar.toURI().toURL());
        }
        for (String line : Files.readAllLines(Paths.get(arguments[2]))) {
            System.out.println("== " + line);
            try (URLClassLoader loader = new URLClassLoader(jars.toArray(new URL[0]), ClassLoader.getPlatformClassLoader())) {
                Thread.currentThread().setContextClassLoader(loader);
                loader.loadClass(arguments[1]).getMethod("main", String[].class).invoke(null, (Object) line.split("\t"));
            }
            LogManager.getLogManager().reset();
        }
    }
}
