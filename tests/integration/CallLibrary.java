import java.io.*;
import java.lang.invoke.*;
import java.lang.reflect.*;
import java.lang.reflect.Array;
import java.math.*;
import java.net.URI;
import java.nio.*;
import java.nio.channels.*;
import java.nio.charset.*;
import java.nio.file.*;
import java.nio.file.attribute.*;
import java.security.MessageDigest;
import java.security.Provider;
import java.text.*;
import java.time.*;
import java.time.format.DateTimeFormatter;
import java.time.temporal.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.jar.*;
import java.util.regex.*;

/**
 * Makes the calls that test_null_models.py asks for. It reads and writes files in its own folder.
 *
 * <p>A line of input is: class, method, descriptor, the position of an argument, and "null",
 * "true", "false" or "sample" for that argument. The other operands are samples. The answer is
 * "returns VALUE", "throws CLASS", "lacks TYPE" if there is no sample, or "absent".
 */
public class CallLibrary {
    /** It serves as the name of a file, a pattern and an encoding. */
    static final String TEXT = "UTF-8";

    static final ClassLoader LOADER = CallLibrary.class.getClassLoader();
    static final File FILE = new File(TEXT);
    static final File ARCHIVE = new File("sample.jar");

    /** The first that is of a type stands for it. Each call gets new ones to change. */
    static final List<Map.Entry<Class<?>, Callable<?>>> SAMPLES = new ArrayList<>();

    static <T> void sample(Class<T> type, Callable<? extends T> maker) {
        SAMPLES.add(Map.entry(type, maker));
    }

    static {
        sample(String.class, () -> TEXT);
        sample(Boolean.class, () -> true);
        sample(Integer.class, () -> 1);
        sample(Long.class, () -> 1L);
        sample(Short.class, () -> (short) 1);
        sample(Byte.class, () -> (byte) 1);
        sample(Character.class, () -> 'a');
        sample(Float.class, () -> 1f);
        sample(Double.class, () -> 1d);
        sample(BigInteger.class, () -> BigInteger.TEN);
        sample(BigDecimal.class, () -> BigDecimal.TEN);
        sample(MathContext.class, () -> MathContext.DECIMAL32);
        sample(TimeUnit.class, () -> TimeUnit.MILLISECONDS);
        sample(Class.class, () -> TimeUnit.class);
        sample(ClassLoader.class, ClassLoader::getSystemClassLoader);
        sample(Module.class, String.class::getModule);
        sample(Runtime.Version.class, Runtime::version);
        sample(ProcessBuilder.class, ProcessBuilder::new);
        sample(MessageDigest.class, () -> MessageDigest.getInstance("SHA-256"));
        sample(Provider.class, () -> MessageDigest.getInstance("SHA-256").getProvider());
        sample(Random.class, Random::new);
        sample(ForkJoinPool.class, ForkJoinPool::commonPool);
        sample(ScheduledThreadPoolExecutor.class,
                () -> new ScheduledThreadPoolExecutor(0, task -> null));

        sample(Locale.class, () -> Locale.US);
        sample(Charset.class, () -> StandardCharsets.UTF_8);
        sample(CharsetDecoder.class, StandardCharsets.UTF_8::newDecoder);
        sample(CharsetEncoder.class, StandardCharsets.UTF_8::newEncoder);
        sample(Pattern.class, () -> Pattern.compile(TEXT));
        sample(Matcher.class, () -> Pattern.compile(TEXT).matcher(TEXT));
        sample(Base64.Decoder.class, Base64::getDecoder);
        sample(Base64.Encoder.class, Base64::getEncoder);
        sample(SimpleDateFormat.class, SimpleDateFormat::new);
        sample(DecimalFormat.class, DecimalFormat::new);
        sample(MessageFormat.class, () -> new MessageFormat(TEXT));
        sample(ParsePosition.class, () -> new ParsePosition(0));
        sample(FieldPosition.class, () -> new FieldPosition(0));
        sample(ResourceBundle.class, () -> new PropertyResourceBundle(new StringReader("a=b")));

        sample(ZonedDateTime.class, () -> Instant.EPOCH.atZone(ZoneOffset.UTC));
        sample(OffsetDateTime.class, () -> Instant.EPOCH.atOffset(ZoneOffset.UTC));
        sample(LocalDateTime.class, LocalDate.EPOCH::atStartOfDay);
        sample(LocalDate.class, () -> LocalDate.EPOCH);
        sample(LocalTime.class, () -> LocalTime.NOON);
        sample(Instant.class, () -> Instant.EPOCH);
        sample(Duration.class, () -> Duration.ZERO);
        sample(ChronoUnit.class, () -> ChronoUnit.SECONDS);
        sample(ZoneOffset.class, () -> ZoneOffset.UTC);
        sample(DateTimeFormatter.class, () -> DateTimeFormatter.ISO_DATE);
        sample(TimeZone.class, TimeZone::getDefault);
        sample(Calendar.class, Calendar::getInstance);
        sample(java.sql.Timestamp.class, () -> new java.sql.Timestamp(0));

        sample(ArrayList.class, () -> new ArrayList<>(List.of(TEXT)));
        sample(HashMap.class, () -> new HashMap<>(Map.of(TEXT, TEXT)));
        sample(TreeSet.class, () -> new TreeSet<>(Set.of(TEXT)));
        sample(TreeMap.class, () -> new TreeMap<>(Map.of(TEXT, TEXT)));
        sample(EnumSet.class, () -> EnumSet.allOf(TimeUnit.class));
        sample(EnumMap.class, () -> new EnumMap<>(TimeUnit.class));
        sample(LinkedBlockingDeque.class, LinkedBlockingDeque::new);
        sample(ArrayBlockingQueue.class, () -> new ArrayBlockingQueue<>(2));
        sample(Map.Entry.class, () -> Map.entry(TEXT, TEXT));
        sample(Comparator.class, Comparator::naturalOrder);
        sample(Enumeration.class, () -> Collections.enumeration(List.of(TEXT)));

        sample(File.class, () -> Files.writeString(FILE.toPath(), TEXT).toFile());
        sample(Path.class, () -> Files.writeString(FILE.toPath(), TEXT));
        sample(URI.class, FILE::toURI);
        sample(FileTime.class, () -> FileTime.fromMillis(0));
        sample(StandardCopyOption.class, () -> StandardCopyOption.REPLACE_EXISTING);
        sample(LinkOption.class, () -> LinkOption.NOFOLLOW_LINKS);
        sample(UserPrincipal.class, () -> Files.getOwner(Path.of(".")));
        sample(FileVisitor.class, () -> new SimpleFileVisitor<Path>() {});
        sample(ByteBuffer.class, () -> ByteBuffer.allocate(16));
        sample(CharBuffer.class, () -> CharBuffer.allocate(16));
        sample(ByteArrayInputStream.class, () -> new ByteArrayInputStream(TEXT.getBytes()));
        sample(ByteArrayOutputStream.class, ByteArrayOutputStream::new);
        sample(DataOutputStream.class, () -> new DataOutputStream(new ByteArrayOutputStream()));
        sample(StringReader.class, () -> new StringReader(TEXT));
        sample(StringWriter.class, StringWriter::new);
        sample(RandomAccessFile.class, () -> new RandomAccessFile(FILE, "rw"));
        sample(ReadableByteChannel.class, () -> Channels.newChannel(InputStream.nullInputStream()));
        sample(JarEntry.class, () -> new JarEntry(TEXT));
        sample(JarOutputStream.class, () -> new JarOutputStream(new ByteArrayOutputStream()));
        sample(JarFile.class, () -> new JarFile(ARCHIVE));
    }

    static class NoSample extends Exception {
        NoSample(Class<?> type) {
            super(type.getName());
        }
    }

    public static void main(String[] arguments) throws Exception {
        new JarOutputStream(new FileOutputStream(ARCHIVE), new Manifest()).close();
        List<String> answers = new ArrayList<>();
        for (String line : Files.readAllLines(Path.of(arguments[0]))) {
            answers.add(answer(line.split(" ")).replaceAll("[^ -~]", "?"));
        }
        Files.write(Path.of(arguments[1]), answers);
    }

    static String answer(String[] words) throws Exception {
        try {
            Class<?> type = Class.forName(words[0].replace('/', '.'), false, LOADER);
            var types = MethodType.fromMethodDescriptorString(words[2], LOADER).parameterArray();
            Executable called = words[1].equals("<init>")
                    ? type.getConstructor(types)
                    : type.getMethod(words[1], types);
            Object[] values = new Object[types.length];
            for (int at = 0; at < types.length; at++) {
                values[at] = switch (at == Integer.parseInt(words[3]) ? words[4] : "sample") {
                    case "null" -> null;
                    case "sample" -> argument(called, types[at], at);
                    default -> Boolean.valueOf(words[4]);
                };
            }
            Object result = call(type, called, values);
            boolean simple = result instanceof Boolean || result instanceof Integer;
            return "returns " + (simple || result == null ? result : "object");
        } catch (ClassNotFoundException | NoSuchMethodException | TypeNotPresentException error) {
            return "absent";
        } catch (NoSample error) {
            return "lacks " + error.getMessage();
        } catch (InvocationTargetException error) {
            return "throws " + error.getCause().getClass().getName();
        }
    }

    /** Method.invoke of JDK 25 takes some exceptions of the method for mistakes of its caller. */
    static Object call(Class<?> type, Executable called, Object[] values) throws Exception {
        if (called instanceof Constructor<?> constructor) return constructor.newInstance(values);
        Method method = (Method) called;
        var shape = MethodType.methodType(method.getReturnType(), method.getParameterTypes());
        MethodHandle handle;
        if (Modifier.isStatic(method.getModifiers())) {
            handle = MethodHandles.lookup().findStatic(type, method.getName(), shape);
        } else {
            Object receiver = make(type);
            handle = MethodHandles.lookup().findVirtual(type, method.getName(), shape);
            handle = handle.bindTo(receiver);
        }
        // A queue that would wait for a consumer throws instead.
        if (BlockingQueue.class.isAssignableFrom(type)) Thread.currentThread().interrupt();
        try {
            return handle.asFixedArity().invokeWithArguments(values);
        } catch (Throwable thrown) {
            throw new InvocationTargetException(thrown);
        } finally {
            Thread.interrupted();
        }
    }

    /** Where the usual sample would be refused before the argument in question is looked at. */
    static Object argument(Executable called, Class<?> type, int position) throws Exception {
        String name = called.getName();
        if (type == Object.class) return TEXT + position;
        if (type == Class.class && name.startsWith("copyOf")) return Object[].class;
        if (type == Class.class && name.endsWith("InstanceOf")) return String.class;
        if (type == Set.class && name.equals("walkFileTree")) return Set.of();
        if (position == 1 && name.equals("java.io.RandomAccessFile")) return "r";
        return make(type);
    }

    static Object make(Class<?> declared) throws Exception {
        Class<?> type = MethodType.methodType(declared).wrap().returnType();
        if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), 2);
            for (int at = 0; at < 2; at++) Array.set(array, at, make(type.getComponentType()));
            return array;
        }
        for (Map.Entry<Class<?>, Callable<?>> sample : SAMPLES) {
            if (type.isAssignableFrom(sample.getKey())) return sample.getValue().call();
        }
        if (type.isEnum()) return type.getEnumConstants()[0];
        if (type.isInterface()) return stub(type);
        for (Field field : type.getFields()) {
            if (field.getName().equals("MODULE$")) return field.get(null);
        }
        return construct(type);
    }

    /** Only for a callback: a stub of anything more would stand in for the code under test. */
    static Object stub(Class<?> type) throws NoSample {
        boolean callback = type.isAnnotationPresent(FunctionalInterface.class)
                || type.getName().startsWith("scala.Function")
                || type == FileAttribute.class;
        if (!callback) throw new NoSample(type);
        InvocationHandler handler = (self, method, values) ->
                method.getReturnType() == void.class ? null : make(method.getReturnType());
        return Proxy.newProxyInstance(LOADER, new Class<?>[] {type}, handler);
    }

    /** Not every constructor may be tried: elsewhere, some open windows, devices or sockets. */
    static Object construct(Class<?> type) throws Exception {
        String harmless = "java.(io|lang|text|util|util.concurrent|util.jar|util.zip)";
        if (!type.getPackageName().matches(harmless)) throw new NoSample(type);
        Class<?>[][] choices = {
            {}, {InputStream.class}, {OutputStream.class}, {Reader.class}, {Writer.class},
            {File.class}
        };
        for (Class<?>[] types : choices) {
            try {
                Object[] values = types.length == 0 ? new Object[0] : new Object[] {make(types[0])};
                return type.getConstructor(types).newInstance(values);
            } catch (ReflectiveOperationException unsuitable) {
                continue;
            }
        }
        throw new NoSample(type);
    }
}
